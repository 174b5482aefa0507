/*
 * factors.c
 *	  Turning a problem into small tables of scores.
 *
 * A block is a variable, and so is a gate that other gates read.  A gate over few
 * variables is one factor.  A longer one is a chain of factors, each of which reads
 * one input variable, and between them are variables for the weight still lacking.
 * That has two values for an AND: "all that is left" and "too much".
 *
 * A block of thousands of options would make every factor on it as large.  It becomes
 * a variable for each option instead, and a chain that lets exactly one be true.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "solve/factors.h"

#define WHOLE_GATE_SIZE (1 << CQA_SHORT_GATE)

/* The tables of thresholds may have so many entries for each state allowed. */
#define THRESHOLD_ENTRIES 0x4000

/* The state of a gate that can no longer hold. */
#define FAILED (-1)

typedef struct Input
{
	CqaSetting setting;
	bool negated;
	uint32 rank;
	int64 weight;
} Input;

/* A gate on its way to becoming factors. */
typedef struct Chain
{
	const CqaScore *scores; /* if it is false, and if it is true */
	uint32 output;			/* a variable, if other gates read it */
	bool exact;				/* must the weight equal the need? */
	int64 supply;			/* the weight of the inputs to come */
	int64 *states;			/* ascending: FAILED, or a weight that is lacking */
	uint32 nstates;
	uint32 variable; /* for the state, if there are two or more */
} Chain;

/* When to eliminate a variable: at twice a rank, or one later for that node's own. */
typedef struct Turn
{
	uint32 time;
	uint32 place; /* breaks ties, so that the chains advance side by side */
	uint32 variable;
} Turn;

typedef struct Builder
{
	CqaArithmetic *arithmetic;
	const CqaProblem *problem;
	CqaModel *model;
	CqaArena arena;
	Size domains_capacity;
	Size factors_capacity;
	CqaScore *scores; /* two for each node */
	uint32 *ranks;	  /* NULL until a chain needs them */
	uint32 *parent_ranks;
	Turn *turns; /* of the variables between the factors of chains */
	Size turns_capacity;
	uint32 nturns;
	Input *inputs;
	Size inputs_capacity;
	int64 *states[2];
	uint32 max_states;
	int64 entries_left;
} Builder;

#define ST_SORT sort_inputs
#define ST_ELEMENT_TYPE Input
#define ST_COMPARE(a, b) (((a)->rank > (b)->rank) - ((a)->rank < (b)->rank))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_turns
#define ST_ELEMENT_TYPE Turn
#define ST_COMPARE(a, b)                                                               \
	((a)->time != (b)->time ? ((a)->time > (b)->time ? 1 : -1)                         \
							: (int) (a)->place - (int) (b)->place)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
add_turn(Builder *builder, uint32 time, uint32 place, uint32 variable)
{
	if (variable == CQA_NO_VARIABLE)
		return;
	CQA_RESERVE(builder->turns, builder->turns_capacity, builder->nturns + 1);
	builder->turns[builder->nturns++] = (Turn){time, place, variable};
}

static uint32
add_variable(Builder *builder, uint32 domain)
{
	CqaModel *model = builder->model;

	Assert(domain >= 2);
	CQA_RESERVE(model->domains, builder->domains_capacity, model->nvariables + 1);
	model->domains[model->nvariables] = domain;
	return model->nvariables++;
}

/* Skips any CQA_NO_VARIABLE in the scope.  Returns a table that allows nothing. */
static CqaScore *
add_factor(Builder *builder, const uint32 *scope, uint32 nscope)
{
	CqaModel *model = builder->model;
	CqaFactor factor = {cqa_arena_alloc(&builder->arena, nscope * sizeof(uint32))};
	Size size = 1;

	for (uint32 i = 0; i < nscope; i++)
	{
		if (scope[i] == CQA_NO_VARIABLE)
			continue;
		factor.scope[factor.nscope++] = scope[i];
		size *= model->domains[scope[i]];
	}
	factor.table = cqa_arena_alloc(&builder->arena, size * sizeof(CqaScore));
	for (Size i = 0; i < size; i++)
		factor.table[i] = CQA_NO_SCORE;
	cqa_work(size);
	CQA_RESERVE(model->factors, builder->factors_capacity, model->nfactors + 1);
	model->factors[model->nfactors++] = factor;
	return factor.table;
}

/* The weight of the true inputs in each setting of the scope.  Returns their number. */
static uint32
list_gains(const Builder *builder, const Input *inputs, uint32 ninputs,
		   const uint32 *scope, uint32 nscope, int64 *gains)
{
	uint32 count = 1;

	gains[0] = 0;
	for (uint32 i = 0; i < nscope; i++)
	{
		uint32 domain = builder->model->domains[scope[i]];

		for (uint32 value = domain; value-- > 0;)
		{
			int64 gain = 0;

			for (uint32 j = 0; j < ninputs; j++)
				if (inputs[j].setting.variable == scope[i] &&
					(inputs[j].setting.value == value) != inputs[j].negated)
					gain += inputs[j].weight;
			for (uint32 j = 0; j < count; j++)
				gains[value * count + j] = gains[j] + gain;
		}
		count *= domain;
	}
	Assert(count <= WHOLE_GATE_SIZE);
	return count;
}

static int64
next_state(const Chain *chain, int64 state, int64 gain)
{
	if (state == FAILED || state - gain > chain->supply ||
		(chain->exact && gain > state))
		return FAILED;
	return Max(state - gain, 0);
}

/* Is a state that settles the gate one that a requirement rules out? */
static bool
is_ruled_out(const Chain *chain, int64 state)
{
	return state <= 0 && !cqa_has_score(chain->scores[state == 0]);
}

/* The place of a state among ascending ones, or the place that it would have. */
static uint32
place_of(const int64 *states, uint32 count, int64 state)
{
	uint32 low = 0;

	while (low < count)
	{
		uint32 middle = low + (count - low) / 2;

		if (states[middle] < state)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

/* Returns how many states the gains lead to, or more than max_states. */
static uint32
list_states(const Builder *builder, const Chain *chain, const int64 *gains,
			uint32 ngains, int64 *states)
{
	uint32 count = 0;

	for (uint32 i = 0; i < chain->nstates * ngains && count <= builder->max_states; i++)
	{
		int64 state = next_state(chain, chain->states[i / ngains], gains[i % ngains]);
		uint32 place = place_of(states, count, state);

		if (is_ruled_out(chain, state) || (place < count && states[place] == state))
			continue;
		memmove(states + place + 1, states + place, (count++ - place) * sizeof(int64));
		states[place] = state;
	}
	if (count == 0)
		states[count++] = FAILED;
	return count;
}

/* Adds the factor that reads some inputs.  The scope has room for two more. */
static bool
extend_chain(Builder *builder, Chain *chain, const Input *inputs, uint32 ninputs,
			 uint32 *scope, uint32 nscope)
{
	int64 gains[WHOLE_GATE_SIZE];
	uint32 ngains = list_gains(builder, inputs, ninputs, scope, nscope, gains);
	int64 *states = builder->states[chain->states == builder->states[0]];
	uint32 nstates = 0;
	uint32 variable = chain->output;
	Size nentries = (Size) ngains * chain->nstates;
	CqaScore *table;

	for (uint32 i = 0; i < ninputs; i++)
		chain->supply -= inputs[i].weight;
	if (chain->supply > 0)
	{
		nstates = list_states(builder, chain, gains, ngains, states);
		if (nstates > 3)
			builder->entries_left -= (int64) (nentries * nstates);
		if (nstates > builder->max_states || builder->entries_left < 0)
			return false;
		builder->model->most_states = Max(builder->model->most_states, nstates);
		variable = nstates > 1 ? add_variable(builder, nstates) : CQA_NO_VARIABLE;
	}
	scope[nscope] = chain->variable;
	scope[nscope + 1] = variable;
	table = add_factor(builder, scope, nscope + 2);
	for (Size i = 0; i < nentries; i++)
	{
		int64 state = next_state(chain, chain->states[i / ngains], gains[i % ngains]);

		if (chain->supply == 0)
			table[i + (state == 0 && variable != CQA_NO_VARIABLE ? nentries : 0)] =
				chain->scores[state == 0];
		else if (!is_ruled_out(chain, state))
			table[i + place_of(states, nstates, state) * nentries] =
				cqa_neutral(builder->arithmetic);
	}
	chain->states = states;
	chain->nstates = nstates;
	chain->variable = variable;
	return true;
}

/* Lists the distinct variables of the inputs.  Fails if they have many settings. */
static bool
find_whole_scope(const Builder *builder, uint32 ninputs, uint32 *scope, uint32 *nscope)
{
	uint32 size = 1;

	for (uint32 i = 0; i < ninputs; i++)
	{
		uint32 variable = builder->inputs[i].setting.variable;
		uint32 place = 0;

		while (place < *nscope && scope[place] != variable)
			place++;
		if (place < *nscope)
			continue;
		size *= builder->model->domains[variable];
		if (size > WHOLE_GATE_SIZE)
			return false;
		scope[(*nscope)++] = variable;
	}
	return true;
}

/*
 * Adds the factors for builder->inputs, whose ranks are so far their nodes.  A chain
 * visits them in the order of the knot, or it would tie distant blocks together.
 */
static bool
add_chain(Builder *builder, Chain chain, uint32 ninputs, int64 need)
{
	Input *inputs = builder->inputs;
	uint32 scope[CQA_SHORT_GATE + 2];
	uint32 nscope = 0;

	chain.states = &need;
	chain.nstates = 1;
	chain.variable = CQA_NO_VARIABLE;
	if (find_whole_scope(builder, ninputs, scope, &nscope))
		return extend_chain(builder, &chain, inputs, ninputs, scope, nscope);

	if (builder->ranks == NULL)
		builder->ranks = cqa_rank_nodes(builder->problem, &builder->parent_ranks);
	for (uint32 i = 0; i < ninputs; i++)
		inputs[i].rank = builder->ranks[inputs[i].rank];
	sort_inputs(inputs, ninputs);
	for (uint32 i = 0, end = 0; i < ninputs; i = end)
	{
		uint32 meeting = inputs[i].rank;

		scope[0] = inputs[i].setting.variable;
		while (end < ninputs && inputs[end].setting.variable == scope[0])
			end++;
		if (!extend_chain(builder, &chain, inputs + i, end - i, scope, 1))
			return false;
		if (end == ninputs)
			break;

		/* The state can go where the branches of this input and the next one meet. */
		for (; meeting < inputs[end].rank; cqa_work(1))
			meeting = builder->parent_ranks[meeting];
		add_turn(builder, 2 * meeting, inputs[end].rank, chain.variable);
	}
	return true;
}

static void
add_large_block(Builder *builder, const CqaProblemBlock *block)
{
	CqaScore required[2] = {CQA_NO_SCORE, cqa_neutral(builder->arithmetic)};
	Chain chain = {required, CQA_NO_VARIABLE, .exact = true, .supply = block->noptions};

	CQA_RESERVE(builder->inputs, builder->inputs_capacity, block->noptions);
	for (uint32 i = 0; i < block->noptions; i++)
	{
		uint32 node = block->first + i;
		CqaSetting setting = {add_variable(builder, 2), 1};

		memcpy(add_factor(builder, &setting.variable, 1),
			   &builder->scores[2 * (Size) node], 2 * sizeof(CqaScore));
		builder->model->settings[node] = setting;
		builder->inputs[i] = (Input){setting, false, node, 1};
	}
	add_chain(builder, chain, block->noptions, 1);
}

static void
add_block(Builder *builder, const CqaProblemBlock *block)
{
	uint32 variable = add_variable(builder, block->noptions);
	CqaScore *table = add_factor(builder, &variable, 1);
	const CqaScore *scores = &builder->scores[2 * (Size) block->first];

	for (uint32 i = 0; i < block->noptions; i++)
	{
		builder->model->settings[block->first + i] = (CqaSetting){variable, i};
		table[i] = scores[2 * i + 1];
		for (uint32 j = 0; j < block->noptions; j++)
			if (j != i && scores[2 * j].word != cqa_neutral(builder->arithmetic).word)
				table[i] = cqa_both(builder->arithmetic, table[i], scores[2 * j]);
		cqa_work(block->noptions);
	}
}

static bool
add_gate(Builder *builder, uint32 node, bool is_read)
{
	const CqaGate *gate = cqa_gate(builder->problem, node);
	CqaNumber supply = cqa_weigh(gate->inputs, gate->ninputs, NULL);
	Chain chain = {&builder->scores[2 * (Size) node], CQA_NO_VARIABLE};

	if (!cqa_is_small(supply))
		return false;
	chain.supply = cqa_small_value(supply);
	if (is_read)
		chain.output = add_variable(builder, 2);
	builder->model->settings[node] = (CqaSetting){chain.output, 1};
	CQA_RESERVE(builder->inputs, builder->inputs_capacity, gate->ninputs);
	for (uint32 i = 0; i < gate->ninputs; i++)
	{
		CqaCond cond = gate->inputs[i].cond;

		builder->inputs[i] =
			(Input){builder->model->settings[CQA_NODE_OF(cond)], CQA_IS_NEGATED(cond),
					CQA_NODE_OF(cond), cqa_small_value(gate->inputs[i].weight)};
	}
	return add_chain(builder, chain, gate->ninputs, cqa_small_value(gate->need));
}

/* The score of a condition being true is at the index of its negation. */
static CqaScore *
score_nodes(CqaArithmetic *arithmetic, const CqaProblem *problem)
{
	CqaScore *scores = cqa_alloc(2 * (Size) problem->nnodes, sizeof(CqaScore));

	for (Size i = 0; i < 2 * (Size) problem->nnodes; i++)
		scores[i] = cqa_neutral(arithmetic);
	for (uint32 i = 1; cqa_is_counting(arithmetic) && i < problem->first_gate; i++)
		scores[cqa_not(CQA_COND_OF(i))] =
			cqa_count_of(arithmetic, problem->options[i].copies);
	for (uint32 i = 0; i < problem->nterms; i++)
		scores[cqa_not(problem->terms[i].cond)] =
			cqa_score_of(arithmetic, problem->terms[i].weight);
	for (uint32 i = 0; i < problem->nrequired; i++)
		scores[problem->required[i]] = CQA_NO_SCORE;
	return scores;
}

static uint32 *
order_by_ranks(Builder *builder)
{
	const CqaModel *model = builder->model;
	uint32 *order = cqa_alloc(model->nvariables, sizeof(uint32));

	for (uint32 node = 1; node < builder->problem->nnodes; node++)
		if (node == 1 ||
			model->settings[node].variable != model->settings[node - 1].variable)
			add_turn(builder, 2 * builder->ranks[node] + 1, 0,
					 model->settings[node].variable);
	Assert(builder->nturns == model->nvariables);
	sort_turns(builder->turns, builder->nturns);
	for (uint32 i = 0; i < model->nvariables; i++)
		order[i] = builder->turns[i].variable;
	return order;
}

bool
cqa_build_model(CqaArithmetic *arithmetic, const CqaProblem *problem, uint32 max_states,
				CqaModel *model)
{
	Builder builder = {arithmetic, problem, model, .max_states = max_states};
	bool *is_read = cqa_alloc0(problem->nnodes, sizeof(bool));

	*model = (CqaModel){.settings = cqa_alloc(problem->nnodes, sizeof(CqaSetting))};
	builder.scores = score_nodes(arithmetic, problem);
	builder.entries_left =
		(int64) max_states * THRESHOLD_ENTRIES + 64 * (int64) problem->ninputs;
	for (int i = 0; i < 2; i++)
		builder.states[i] = palloc((max_states + 1) * sizeof(int64));
	for (uint32 i = 0; i < problem->nnodes - problem->first_gate; i++)
		for (uint32 j = 0; j < problem->gates[i].ninputs; j++)
			is_read[CQA_NODE_OF(problem->gates[i].inputs[j].cond)] = true;

	for (uint32 i = 0; i < problem->nblocks; i++)
	{
		if (problem->blocks[i].noptions > CQA_MAX_BLOCK_DOMAIN)
			add_large_block(&builder, &problem->blocks[i]);
		else
			add_block(&builder, &problem->blocks[i]);
	}
	for (uint32 node = problem->first_gate; node < problem->nnodes; node++)
		if (!add_gate(&builder, node, is_read[node]))
			return false;
	if (builder.ranks != NULL)
		model->order = order_by_ranks(&builder);
	pfree(builder.scores);
	return true;
}
