/*
 * cases.c
 *	  Dividing the repairs by the truth of some conditions.
 *
 * The conditions are taken in turn.  A case has a repair, which shows one truth value
 * of the next condition, and it is split if the other value is possible in it too.
 * Cases are only ever split, so the work can stop as soon as there are too many.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "solve/graph.h"

typedef struct Pattern
{
	uint64 bits;
	char status;
} Pattern;

#define SH_PREFIX patterns
#define SH_ELEMENT_TYPE Pattern
#define SH_KEY_TYPE uint64
#define SH_KEY bits
#define SH_HASH_KEY(table, key)                                                        \
	murmurhash32((uint32) (key) + murmurhash32((uint32) ((key) >> 32)))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Sampling reads so many of the conditions, spread evenly. */
#define SAMPLED_CONDS 32

/* Do random repairs already show too many cases?  It stops when they keep repeating. */
static bool
samples_exceed(CqaCircuit *circuit, const CqaCond *conds, Size count, CqaCond given,
			   Size limit)
{
	Size nsampled = Min(count, SAMPLED_CONDS);
	patterns_hash *seen;
	bool exceeded;

	if ((UINT64CONST(1) << nsampled) <= limit)
		return false;
	seen = patterns_create(CurrentMemoryContext, 32, NULL);
	for (uint32 seed = 1; seen->members <= limit && seed <= 2 * seen->members + 8;
		 seed++)
	{
		CqaRepair sample = {.identity = seed};
		uint64 bits = 0;
		bool found;

		if (!cqa_holds(circuit, given, &sample))
			continue;
		for (Size i = 0; i < nsampled; i++)
			bits = bits << 1 | cqa_holds(circuit, conds[i * count / nsampled], &sample);
		patterns_insert(seen, bits, &found);
	}
	exceeded = seen->members > limit;
	patterns_destroy(seen);
	return exceeded;
}

/* A choice settles every other choice of its block, which spares a search. */
static bool
plainly_settles(const CqaCircuit *circuit, CqaCond known, CqaCond cond)
{
	const CqaGraphNode *a = &circuit->nodes[CQA_NODE_OF(known)];
	const CqaGraphNode *b = &circuit->nodes[CQA_NODE_OF(cond)];

	return a == b || (a->kind == CQA_GRAPH_CHOICE && b->kind == CQA_GRAPH_CHOICE &&
					  a->block == b->block && !CQA_IS_NEGATED(known));
}

/* Returns the part of the case that differs from its repair, or NULL. */
static CqaCase *
split_case(CqaCircuit *circuit, CqaCase *old, CqaCond cond, CqaCond given)
{
	CqaRepair *repair;
	CqaCase *new;

	cqa_work(1);
	if (plainly_settles(circuit, old->cond, cond))
		return NULL;
	if (cqa_holds(circuit, cond, old->repair))
		cond = cqa_not(cond);
	if (!cqa_can_all_hold(circuit, (CqaCond[]){given, old->cond, cond}, 3, &repair))
		return NULL;
	new = palloc(sizeof(CqaCase));
	*new = (CqaCase){cqa_and(circuit, old->cond, cond), repair};
	old->cond = cqa_and(circuit, old->cond, cqa_not(cond));
	return new;
}

/* Conditions that come again, negated or not, would split nothing. */
static Size
distinct_nodes(CqaCircuit *circuit, const CqaCond *conds, Size count, CqaCond *result)
{
	Size kept = 0;

	for (Size i = 0; i < count; i++)
	{
		CqaGraphNode *node = &circuit->nodes[CQA_NODE_OF(conds[i])];

		if (node->kind != CQA_GRAPH_FALSE && node->mark == 0)
		{
			node->mark = 1;
			result[kept++] = conds[i];
		}
	}
	for (Size i = 0; i < kept; i++)
		circuit->nodes[CQA_NODE_OF(result[i])].mark = 0;
	return kept;
}

static bool
divide(CqaCircuit *circuit, const CqaCond *conds, Size count, CqaCond given, Size limit,
	   List **cases)
{
	CqaCase whole = {.cond = CQA_TRUE};

	if (!cqa_can_hold(circuit, given, &whole.repair))
		return true;
	*cases = list_make1(memcpy(palloc(sizeof(whole)), &whole, sizeof(whole)));
	if (limit == 0 || samples_exceed(circuit, conds, count, given, limit))
		return false;
	for (Size i = 0; i < count; i++)
	{
		int ncases = list_length(*cases);

		for (int j = 0; j < ncases; j++)
		{
			CqaCase *new = split_case(circuit, list_nth(*cases, j), conds[i], given);

			if (new != NULL)
				*cases = lappend(*cases, new);
			if ((Size) list_length(*cases) > limit)
				return false;
		}
	}
	return true;
}

bool
cqa_list_cases(CqaCircuit *circuit, const CqaCond *conds, Size count, CqaCond given,
			   Size limit, List **cases)
{
	CqaCond *distinct = cqa_alloc(count, sizeof(CqaCond));
	ListCell *cell;
	bool listed;

	*cases = NIL;
	count = distinct_nodes(circuit, conds, count, distinct);
	listed = divide(circuit, distinct, count, given, limit, cases);
	pfree(distinct);
	if (listed)
		return true;
	foreach(cell, *cases)
		pfree(((CqaCase *) lfirst(cell))->repair);
	list_free_deep(*cases);
	*cases = NIL;
	return false;
}
