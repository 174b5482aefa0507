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

#include "solve/search.h"
#include "solve/circuit.h"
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

/* A case that may still be split.  It gets its condition if the listing succeeds. */
typedef struct Draft
{
	CqaCond *conds; /* "given", and then the conditions that split it off */
	int count;
	CqaRepair *repair;
} Draft;

/* Does the first condition, by being a choice, settle the second? */
static bool
settles(const CqaCircuit *circuit, CqaCond known, CqaCond cond)
{
	const CqaGraphNode *a = &circuit->nodes[CQA_NODE_OF(known)];
	const CqaGraphNode *b = &circuit->nodes[CQA_NODE_OF(cond)];

	return !CQA_IS_NEGATED(known) && a->kind == CQA_GRAPH_CHOICE &&
		   b->kind == CQA_GRAPH_CHOICE && a->block == b->block;
}

/* The conditions of the draft and one more, with room for the next. */
static Draft
narrow(const CqaCircuit *circuit, const Draft *draft, CqaCond cond)
{
	Draft result = {palloc((draft->count + 2) * sizeof(CqaCond)), 0, draft->repair};

	for (int i = 0; i < draft->count; i++)
		if (i == 0 || !settles(circuit, cond, draft->conds[i]))
			result.conds[result.count++] = draft->conds[i];
	result.conds[result.count++] = cond;
	return result;
}

/* Returns the part of the draft that differs from its repair, or NULL. */
static Draft *
split(CqaCircuit *circuit, Draft *old, CqaCond cond)
{
	CqaCond *conds = old->conds;
	CqaRepair *repair;
	Draft *new;

	cqa_work(old->count);
	for (int i = 0; i < old->count; i++)
		if (settles(circuit, conds[i], cond))
			return NULL;
	if (cqa_holds(circuit, cond, old->repair))
		cond = cqa_not(cond);
	conds[old->count] = cond;
	if (!cqa_can_all_hold(circuit, conds, old->count + 1, &repair))
		return NULL;
	new = palloc(sizeof(Draft));
	*new = narrow(circuit, old, cond);
	new->repair = repair;
	*old = narrow(circuit, old, cqa_not(cond));
	pfree(conds);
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
	   List **drafts)
{
	Draft *whole = palloc(sizeof(Draft));

	*whole = narrow(circuit, &(Draft){0}, given);
	if (!cqa_can_hold(circuit, given, &whole->repair))
		return true;
	*drafts = list_make1(whole);
	if (limit == 0 || samples_exceed(circuit, conds, count, given, limit))
		return false;
	for (Size i = 0; i < count; i++)
	{
		int ndrafts = list_length(*drafts);

		for (int j = 0; j < ndrafts; j++)
		{
			Draft *new = split(circuit, list_nth(*drafts, j), conds[i]);

			if (new != NULL)
				*drafts = lappend(*drafts, new);
			if ((Size) list_length(*drafts) > limit)
				return false;
		}
	}
	return true;
}

bool
cqa_list_cases(CqaCircuit *circuit, const CqaCond *conds, Size count, CqaCond given,
			   Size limit, List **cases)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa cases",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	CqaCond *distinct = cqa_alloc(count, sizeof(CqaCond));
	List *drafts = NIL;
	bool listed;

	count = distinct_nodes(circuit, conds, count, distinct);
	listed = divide(circuit, distinct, count, given, limit, &drafts);
	MemoryContextSwitchTo(caller);
	*cases = NIL;
	for (int i = 0; listed && i < list_length(drafts); i++)
	{
		const Draft *draft = list_nth(drafts, i);
		CqaCase *result = palloc(sizeof(CqaCase));

		result->cond = cqa_all(circuit, draft->conds + 1, draft->count - 1);
		result->repair = cqa_repair_copy(draft->repair, caller);
		*cases = lappend(*cases, result);
	}
	MemoryContextDelete(scratch);
	return listed;
}
