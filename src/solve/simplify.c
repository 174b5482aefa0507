/*
 * simplify.c
 *	  What remains of a problem once some conditions are known.
 *
 * The required and assumed conditions are known, and these rules tell more:
 *
 *	  block	 If an option is true, the others are false.  If one is left, it is true.
 *	  up	 A gate is known if its known inputs settle it.
 *	  down	 An input is known if a known gate cannot do without it.
 *
 * Whatever reads a known node then reads a constant instead.  A known gate that its
 * inputs do not settle stays behind as a requirement, so no rule has to be applied for
 * the result to be right, and a fixed number of rounds will do.
 *
 * The new problem has only the nodes that its terms and requirements reach.  No gate
 * of it is constant or has fewer than two inputs, and a block has two options or more.
 */
#include "postgres.h"

#include "solve/problem.h"

#define MAX_ROUNDS 8

typedef struct Simplifier
{
	const CqaProblem *old;
	CqaProblem *new;
	CqaCond *same; /* for each old node: a constant, an earlier node, or itself */
	bool *settled; /* a known gate that need not be required */
	bool changed;
	bool contradicted;
	CqaGate *gates; /* the old gates, with their inputs replaced by "same" */
	uint8 *uses;
	CqaCond *renumbered;
} Simplifier;

/* The values of "uses".  An AND that only one other AND reads is merged into it. */
enum
{
	UNUSED,
	MERGED,
	KEPT
};

static bool
is_known(const Simplifier *s, uint32 node)
{
	return CQA_NODE_OF(s->same[node]) == 0;
}

static void
learn(Simplifier *s, CqaCond cond)
{
	if (is_known(s, CQA_NODE_OF(cond)))
		s->contradicted |= cqa_map_cond(s->same, cond) == CQA_FALSE;
	else
	{
		s->same[CQA_NODE_OF(cond)] = CQA_IS_NEGATED(cond) ? CQA_FALSE : CQA_TRUE;
		s->changed = true;
	}
}

static void
propagate_in_block(Simplifier *s, const CqaProblemBlock *block)
{
	uint32 end = block->first + block->noptions;
	uint32 npossible = 0;
	uint32 chosen = 0;

	for (uint32 node = block->first; node < end; node++)
	{
		if (s->same[node] == CQA_FALSE)
			continue;
		npossible++;
		if (chosen == 0 || s->same[node] == CQA_TRUE)
			chosen = node;
	}
	if (npossible == 0)
		s->contradicted = true;
	else if (npossible == 1 || s->same[chosen] == CQA_TRUE)
		for (uint32 node = block->first; node < end; node++)
			learn(s, CQA_COND_OF(node) + (node != chosen));
}

/*
 * "lack" is the weight that the gate still needs, and "spare" is how much more of the
 * unknown inputs can be false before it fails.  The caller frees both.
 */
static void
take_stock(const Simplifier *s, const CqaGate *gate, CqaNumber *lack, CqaNumber *spare)
{
	*lack = cqa_minus(gate->need, CQA_SMALL(0));
	*spare = cqa_minus(CQA_SMALL(0), gate->need);
	for (uint32 i = 0; i < gate->ninputs; i++)
	{
		CqaCond input = cqa_map_cond(s->same, gate->inputs[i].cond);

		if (input == CQA_TRUE)
			cqa_accumulate(lack, cqa_minus(*lack, gate->inputs[i].weight));
		if (input != CQA_FALSE)
			cqa_accumulate(spare, cqa_plus(*spare, gate->inputs[i].weight));
	}
	cqa_work(gate->ninputs + 1);
}

static void
propagate_in_gate(Simplifier *s, uint32 node, bool downwards)
{
	const CqaGate *gate = cqa_gate(s->old, node);
	CqaNumber lack;
	CqaNumber spare;

	if (s->settled[node] || (downwards && !is_known(s, node)))
		return;
	take_stock(s, gate, &lack, &spare);
	if (!cqa_less(CQA_SMALL(0), lack) || cqa_less(spare, CQA_SMALL(0)))
	{
		learn(s, CQA_COND_OF(node) + cqa_less(spare, CQA_SMALL(0)));
		s->settled[node] = true;
	}
	else if (downwards)
	{
		for (uint32 i = 0; i < gate->ninputs; i++)
		{
			CqaTerm input = gate->inputs[i];

			if (is_known(s, CQA_NODE_OF(input.cond)))
				continue;
			if (s->same[node] == CQA_TRUE && cqa_less(spare, input.weight))
				learn(s, input.cond);
			else if (s->same[node] == CQA_FALSE && !cqa_less(input.weight, lack))
				learn(s, cqa_not(input.cond));
		}
	}
	cqa_accumulate(&lack, CQA_SMALL(0));
	cqa_accumulate(&spare, CQA_SMALL(0));
}

/* It ends on an upward pass, after which every block agrees with its options. */
static void
propagate(Simplifier *s)
{
	const CqaProblem *old = s->old;

	for (int round = 0; round < MAX_ROUNDS && !s->contradicted; round++)
	{
		s->changed = false;
		for (uint32 node = old->nnodes - 1; node >= old->first_gate; node--)
			propagate_in_gate(s, node, true);
		if (round > 0 && !s->changed)
			break;
		for (uint32 i = 0; i < old->nblocks; i++)
			propagate_in_block(s, &old->blocks[i]);
		cqa_work(old->first_gate);
		for (uint32 node = old->first_gate; node < old->nnodes; node++)
			propagate_in_gate(s, node, false);
	}
}

/* Of two options that are left, the second is the negation of the first. */
static void
pair_options(Simplifier *s, const CqaProblemBlock *block)
{
	uint32 open[2];
	uint32 nopen = 0;

	for (uint32 node = block->first; node < block->first + block->noptions; node++)
	{
		if (is_known(s, node))
			continue;
		if (nopen == 2)
			return;
		open[nopen++] = node;
	}
	if (nopen == 2)
		s->same[open[1]] = cqa_not(CQA_COND_OF(open[0]));
}

static uint32
rewrite_terms(const Simplifier *s, const CqaTerm *terms, uint32 count, CqaTerm *result,
			  CqaNumber *constant)
{
	for (uint32 i = 0; i < count; i++)
		result[i] = (CqaTerm){cqa_map_cond(s->same, terms[i].cond), terms[i].weight};
	return cqa_normalise_terms(result, count, constant);
}

static void
divide_by_common_factor(CqaGate *gate)
{
	int64 divisor = cqa_is_small(gate->need) ? 0 : 1;

	for (uint32 i = 0; i < gate->ninputs && divisor != 1; i++)
		divisor = cqa_is_small(gate->inputs[i].weight)
					  ? cqa_gcd(cqa_small_value(gate->inputs[i].weight), divisor)
					  : 1;
	if (divisor <= 1)
		return;
	for (uint32 i = 0; i < gate->ninputs; i++)
		gate->inputs[i].weight.word /= divisor;
	gate->need = CQA_SMALL((cqa_small_value(gate->need) + divisor - 1) / divisor);
}

/*
 * Rewrites a gate into "gate", whose inputs have room.  Returns the condition that
 * the node equals: it may turn out constant, or a threshold may be an AND or an OR.
 */
static CqaCond
rewrite_gate(const Simplifier *s, uint32 node, CqaGate *gate)
{
	const CqaGate *old = cqa_gate(s->old, node);
	CqaNumber gained = CQA_SMALL(0);
	CqaNumber total;
	CqaNumber least;
	bool is_or;

	gate->ninputs = rewrite_terms(s, old->inputs, old->ninputs, gate->inputs, &gained);
	gate->need = cqa_minus(old->need, gained);
	total = cqa_weigh(gate->inputs, gate->ninputs, NULL);
	if (!cqa_less(CQA_SMALL(0), gate->need))
		return CQA_TRUE;
	if (cqa_less(total, gate->need))
		return CQA_FALSE;
	if (gate->ninputs == 1)
		return gate->inputs[0].cond;

	least = total;
	for (uint32 i = 0; i < gate->ninputs; i++)
		if (cqa_less(gate->inputs[i].weight, least))
			least = gate->inputs[i].weight;
	is_or = !cqa_less(least, gate->need);
	gate->is_threshold = !is_or && !cqa_less(cqa_minus(total, least), gate->need);
	if (gate->is_threshold)
	{
		divide_by_common_factor(gate);
		return CQA_COND_OF(node);
	}
	for (uint32 i = 0; i < gate->ninputs; i++)
		gate->inputs[i] = (CqaTerm){gate->inputs[i].cond ^ is_or, CQA_SMALL(1)};
	gate->need = CQA_SMALL(gate->ninputs);
	return CQA_COND_OF(node) + is_or;
}

/* Rewrites the gates and terms, and lists the requirements, all in the old numbers. */
static void
rewrite(Simplifier *s, CqaTerm *room)
{
	const CqaProblem *old = s->old;
	CqaProblem *new = s->new;

	for (uint32 i = 0; i < old->nblocks; i++)
		pair_options(s, &old->blocks[i]);
	new->required = cqa_alloc(old->nnodes - old->first_gate, sizeof(CqaCond));
	for (uint32 node = old->first_gate; node < old->nnodes; node++)
	{
		CqaGate *gate = &s->gates[node - old->first_gate];
		CqaCond cond;

		if (s->settled[node])
			continue;
		gate->inputs = room;
		cond = rewrite_gate(s, node, gate);
		room += gate->ninputs;
		if (!is_known(s, node))
		{
			s->same[node] = cond;
			continue;
		}
		if (s->same[node] == CQA_FALSE)
			cond = cqa_not(cond);
		s->contradicted |= cond == CQA_FALSE;
		if (CQA_NODE_OF(cond) != 0)
			new->required[new->nrequired++] = cond;
	}
	new->terms = cqa_alloc(old->nterms, sizeof(CqaTerm));
	new->constant = old->constant;
	new->nterms = rewrite_terms(s, old->terms, old->nterms, new->terms, &new->constant);
}

static void
find_uses(Simplifier *s)
{
	const CqaProblem *old = s->old;
	CqaProblem *new = s->new;

	for (uint32 i = 0; i < new->nterms; i++)
		s->uses[CQA_NODE_OF(new->terms[i].cond)] = KEPT;
	for (uint32 i = 0; i < new->nrequired; i++)
		s->uses[CQA_NODE_OF(new->required[i])] = KEPT;
	for (uint32 node = old->nnodes - 1; node >= old->first_gate; node--)
	{
		const CqaGate *gate = &s->gates[node - old->first_gate];

		if (s->uses[node] == UNUSED)
			continue;
		for (uint32 i = 0; i < gate->ninputs; i++)
		{
			uint32 input = CQA_NODE_OF(gate->inputs[i].cond);
			bool merges = s->uses[input] == UNUSED && !gate->is_threshold &&
						  !CQA_IS_NEGATED(gate->inputs[i].cond) &&
						  input >= old->first_gate &&
						  !s->gates[input - old->first_gate].is_threshold;

			s->uses[input] = merges ? MERGED : KEPT;
		}
		new->ninputs += gate->ninputs;
		cqa_work(gate->ninputs);
	}
}

/* The possible options that nothing reads become one. */
static void
emit_block(Simplifier *s, uint32 number, CqaDropped *dropped)
{
	const CqaProblemBlock *block = &s->old->blocks[number];
	CqaProblem *new = s->new;
	uint32 first = new->first_gate;
	CqaOption rest = {.block = new->nblocks};

	for (uint32 i = 0; i < block->noptions; i++)
	{
		uint32 node = block->first + i;
		uint64 copies = s->old->options[node].copies;

		if (s->uses[node] != UNUSED)
		{
			s->renumbered[node] = CQA_COND_OF(new->first_gate);
			new->options[new->first_gate++] = (CqaOption){new->nblocks, i, copies};
		}
		else if (s->same[node] != CQA_FALSE)
		{
			rest.origin = rest.copies == 0 ? i : rest.origin;
			rest.copies += copies;
		}
	}
	if (new->first_gate == first)
	{
		dropped->blocks[dropped->count++] =
			(CqaDroppedBlock){number, rest.origin, rest.copies};
		return;
	}
	if (rest.copies > 0)
		new->options[new->first_gate++] = rest;
	Assert(new->first_gate - first >= 2);
	new->blocks[new->nblocks++] =
		(CqaProblemBlock){number, first, new->first_gate - first};
}

/* The inputs serve as the queue of the ANDs that are still to be merged. */
static void
emit_gate(Simplifier *s, uint32 node, CqaTerm *inputs)
{
	CqaProblem *new = s->new;
	CqaGate gate = s->gates[node - s->old->first_gate];
	uint32 queued = gate.ninputs;

	gate.inputs = memcpy(inputs, gate.inputs, queued * sizeof(CqaTerm));
	gate.ninputs = 0;
	for (uint32 i = 0; i < queued; i++)
	{
		uint32 input = CQA_NODE_OF(inputs[i].cond);

		if (s->uses[input] == MERGED)
		{
			const CqaGate *merged = &s->gates[input - s->old->first_gate];

			memcpy(inputs + queued, merged->inputs, merged->ninputs * sizeof(CqaTerm));
			queued += merged->ninputs;
		}
		else
			inputs[gate.ninputs++] = (CqaTerm){
				cqa_map_cond(s->renumbered, inputs[i].cond), inputs[i].weight};
	}
	if (!gate.is_threshold)
		gate.need = CQA_SMALL(gate.ninputs);
	cqa_work(queued);
	new->ninputs += gate.ninputs;
	new->gates[new->nnodes - new->first_gate] = gate;
	s->renumbered[node] = CQA_COND_OF(new->nnodes++);
}

static void
emit(Simplifier *s, CqaDropped *dropped)
{
	const CqaProblem *old = s->old;
	CqaProblem *new = s->new;
	CqaTerm *inputs = cqa_alloc(new->ninputs, sizeof(CqaTerm));

	*dropped = (CqaDropped){cqa_alloc(old->nblocks, sizeof(CqaDroppedBlock)), 0};
	new->blocks = cqa_alloc(old->nblocks, sizeof(CqaProblemBlock));
	new->options = cqa_alloc(old->first_gate, sizeof(CqaOption));
	new->gates = cqa_alloc(old->nnodes - old->first_gate, sizeof(CqaGate));
	new->first_gate = 1;
	for (uint32 i = 0; i < old->nblocks; i++)
		emit_block(s, i, dropped);
	new->nnodes = new->first_gate;
	new->ninputs = 0;
	for (uint32 node = old->first_gate; node < old->nnodes; node++)
		if (s->uses[node] == KEPT)
			emit_gate(s, node, inputs + new->ninputs);
	for (uint32 i = 0; i < new->nterms; i++)
		new->terms[i].cond = cqa_map_cond(s->renumbered, new->terms[i].cond);
	for (uint32 i = 0; i < new->nrequired; i++)
		new->required[i] = cqa_map_cond(s->renumbered, new->required[i]);
}

CqaProblem *
cqa_simplify_problem(const CqaProblem *problem, const CqaFacts *facts,
					 CqaDropped *dropped)
{
	Simplifier s = {.old = problem, .new = palloc0(sizeof(CqaProblem))};
	CqaTerm *room;

	s.same = cqa_alloc(problem->nnodes, sizeof(CqaCond));
	s.settled = cqa_alloc0(problem->nnodes, sizeof(bool));
	for (uint32 node = 0; node < problem->nnodes; node++)
		s.same[node] = CQA_COND_OF(node);
	for (uint32 i = 0; facts != NULL && i < facts->npretended; i++)
	{
		learn(&s, facts->pretended[i]);
		s.settled[CQA_NODE_OF(facts->pretended[i])] = true;
	}
	for (uint32 i = 0; facts != NULL && i < facts->nassumed; i++)
		learn(&s, facts->assumed[i]);
	for (uint32 i = 0; i < problem->nrequired; i++)
		learn(&s, problem->required[i]);
	propagate(&s);
	if (s.contradicted)
		return NULL;

	s.gates = cqa_alloc(problem->nnodes - problem->first_gate, sizeof(CqaGate));
	room = cqa_alloc(problem->ninputs, sizeof(CqaTerm));
	rewrite(&s, room);
	if (s.contradicted)
		return NULL;

	s.uses = cqa_alloc0(problem->nnodes, sizeof(uint8));
	s.renumbered = cqa_alloc(problem->nnodes, sizeof(CqaCond));
	find_uses(&s);
	emit(&s, dropped);

	/* A deep search holds one problem for each level, and should hold no more. */
	pfree(room);
	pfree(s.gates);
	pfree(s.same);
	pfree(s.renumbered);
	return s.new;
}
