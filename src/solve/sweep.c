/*
 * sweep.c
 *	  Small knots that only a few required gates tie together.
 *
 * Such a gate is a link: "some row of the group exists", or "the count reaches 10".
 * Without the links the problem falls into knots, and all that a knot tells the others
 * is the weight that it gives each link.  So the sweep takes the knots in turn, and
 * keeps a score for each state, which says how much weight each link still lacks.
 *
 * A link that lacks nothing stays at zero, and a state is dropped if the knots to come
 * cannot supply what it lacks.  A required OR thus has two states, however long it is,
 * and at most one state is left in the end.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "solve/strategy.h"

#define MAX_LINKS 16
#define SHORT_CLAUSE 4

/* Elimination does better on all but tiny knots, unless a link is a threshold. */
#define KNOT_STEPS 0x1000
#define THRESHOLD_KNOT_STEPS 0x40000

/* A maximum can be bounded, so branching takes over sooner than for a count. */
#define MAXIMISING_STATES 0x800
#define COUNTING_STATES 0x40000

/* Up to this size a layer is searched from end to end, without its index. */
#define SHORT_LAYER 8

/* How the best score of a state came about. */
typedef struct Step
{
	uint32 from;   /* the state before the knot */
	uint32 repair; /* of the knot, as counted by cqa_next_solution */
} Step;

/* A set of states, or of the weights that one knot can give. */
typedef struct Layer
{
	int nlinks;
	uint32 count;
	Size capacity;
	int64 *weights; /* nlinks for each state */
	CqaScore *scores;
	Step *steps;
	struct states_hash *index;
	MemoryContext numbers; /* holds its large scores */
} Layer;

typedef struct Sweep
{
	CqaArithmetic *arithmetic;
	int nlinks;
	bool has_threshold;
	int64 need[MAX_LINKS];
	int64 supply[MAX_LINKS]; /* at most, from the knots to come */
	Layer layers[3];
	Step *trail; /* the steps of all layers, when maximising */
	Size trail_length;
	Size trail_capacity;
	Size *trail_starts;
} Sweep;

typedef struct StateEntry
{
	uint32 state;
	uint32 hash;
	char status;
} StateEntry;

static inline int64 *
weights_of(const Layer *layer, uint32 state)
{
	return layer->weights + (Size) state * layer->nlinks;
}

static inline bool
same_state(const Layer *layer, uint32 a, uint32 b)
{
	for (int i = 0; i < layer->nlinks; i++)
		if (weights_of(layer, a)[i] != weights_of(layer, b)[i])
			return false;
	return true;
}

static inline uint32
hash_state(const Layer *layer, uint32 state)
{
	uint64 hash = 0;

	for (int i = 0; i < layer->nlinks; i++)
		hash = (hash + (uint64) weights_of(layer, state)[i]) *
			   UINT64CONST(0x9E3779B97F4A7C15);
	return murmurhash32((uint32) (hash >> 32));
}

#define SH_PREFIX states
#define SH_ELEMENT_TYPE StateEntry
#define SH_KEY_TYPE uint32
#define SH_KEY state
#define SH_HASH_KEY(table, key) hash_state((table)->private_data, key)
#define SH_EQUAL(table, a, b) same_state((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) ((entry)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static void
create_layer(Layer *layer, int nlinks)
{
	*layer = (Layer){.nlinks = nlinks, .capacity = SHORT_LAYER};
	layer->weights = palloc(layer->capacity * nlinks * sizeof(int64));
	layer->scores = palloc(layer->capacity * sizeof(CqaScore));
	layer->steps = palloc(layer->capacity * sizeof(Step));
	layer->index = states_create(CurrentMemoryContext, 2 * SHORT_LAYER, layer);
	layer->numbers = AllocSetContextCreate(CurrentMemoryContext, "cqa layer",
										   ALLOCSET_DEFAULT_SIZES);
}

/* Empties the layer, and switches to the context for its scores. */
static void
begin_layer(Layer *layer)
{
	if (layer->index->members > 0)
		states_reset(layer->index);
	layer->count = 0;
	MemoryContextReset(layer->numbers);
	MemoryContextSwitchTo(layer->numbers);
}

/* The number of the state that equals the candidate, which lies after the last. */
static inline uint32
find_candidate(Layer *layer)
{
	bool found;

	if (layer->count <= SHORT_LAYER)
	{
		uint32 state = 0;

		while (!same_state(layer, state, layer->count))
			state++;
		return state;
	}
	while (layer->index->members < layer->count)
		states_insert(layer->index, layer->index->members, &found);
	return states_insert(layer->index, layer->count, &found)->state;
}

static inline void
add_candidate(CqaArithmetic *arithmetic, Layer *layer, CqaScore score, Step step)
{
	uint32 state = find_candidate(layer);

	if (state < layer->count && cqa_is_counting(arithmetic))
		layer->scores[state] = cqa_either(arithmetic, layer->scores[state], score);
	else if (state == layer->count || cqa_less(layer->scores[state], score))
	{
		layer->scores[state] = score;
		layer->steps[state] = step;
	}
	if (state == layer->count && ++layer->count == layer->capacity)
	{
		layer->capacity *= 2;
		layer->weights =
			repalloc(layer->weights, layer->capacity * layer->nlinks * sizeof(int64));
		layer->scores = repalloc(layer->scores, layer->capacity * sizeof(CqaScore));
		layer->steps = repalloc(layer->steps, layer->capacity * sizeof(Step));
	}
}

/* Makes "cut" the problem with pieces in place of links.  Fails if they do not suit. */
static bool
cut_links(Sweep *sweep, const CqaProblem *problem, CqaProblem *cut)
{
	CqaCond links[MAX_LINKS];
	Size npieces = 0;

	*cut = *problem;
	cut->required = cqa_alloc(problem->nrequired, sizeof(CqaCond));
	cut->nrequired = 0;
	for (uint32 i = 0; i < problem->nrequired; i++)
	{
		uint32 node = CQA_NODE_OF(problem->required[i]);

		if (node < problem->first_gate ||
			(!cqa_is_threshold(problem, node) &&
			 cqa_gate(problem, node)->ninputs <= SHORT_CLAUSE))
			cut->required[cut->nrequired++] = problem->required[i];
		else if (sweep->nlinks == MAX_LINKS)
			return false;
		else
		{
			links[sweep->nlinks++] = problem->required[i];
			npieces += cqa_gate(problem, node)->ninputs;
			sweep->has_threshold |= cqa_is_threshold(problem, node);
		}
	}
	cut->pieces = cqa_alloc(npieces, sizeof(CqaPiece));
	for (int link = 0; link < sweep->nlinks; link++)
	{
		CqaGate gate = cqa_requirement(problem, links[link]);
		CqaNumber supply = cqa_weigh(gate.inputs, gate.ninputs, NULL);

		if (!cqa_is_small(supply))
			return false;
		sweep->supply[link] = cqa_small_value(supply);
		sweep->need[link] = cqa_small_value(gate.need);
		for (uint32 i = 0; i < gate.ninputs; i++)
			cut->pieces[cut->npieces++] = (CqaPiece){
				gate.inputs[i].cond, link, cqa_small_value(gate.inputs[i].weight)};
		pfree(gate.inputs);
	}
	return sweep->nlinks > 0;
}

/* Fills the layer with the weights that the knot can give. */
static void
list_gifts(Sweep *sweep, const CqaProblem *knot, Layer *gifts)
{
	uint32 solution[32] = {0};
	bool *truth = palloc(knot->nnodes);
	uint32 repair = 0;

	Assert(knot->nblocks <= lengthof(solution));
	do
	{
		CqaScore score = cqa_evaluate(sweep->arithmetic, knot, solution, NULL, truth);
		int64 *weights = weights_of(gifts, gifts->count);

		for (int link = 0; link < sweep->nlinks; link++)
			weights[link] = 0;
		for (uint32 i = 0; i < knot->npieces; i++)
		{
			const CqaPiece *piece = &knot->pieces[i];

			if (cqa_is_true(truth, piece->cond))
				weights[piece->link] =
					Min(weights[piece->link] + piece->weight, sweep->need[piece->link]);
		}
		if (cqa_has_score(score))
			add_candidate(sweep->arithmetic, gifts, score, (Step){0, repair});
		repair++;
	} while (cqa_next_solution(knot, solution));
	for (uint32 i = 0; i < knot->npieces; i++)
		sweep->supply[knot->pieces[i].link] -= knot->pieces[i].weight;
}

/* Fails if there are too many states, or too many ways to reach them. */
static bool
advance(Sweep *sweep, const Layer *before, const Layer *gifts, Layer *after)
{
	Size limit =
		cqa_is_counting(sweep->arithmetic) ? COUNTING_STATES : MAXIMISING_STATES;

	if ((Size) before->count * gifts->count > Max(8 * limit, COUNTING_STATES))
		return false;
	begin_layer(after);
	for (uint32 state = 0; state < before->count && after->count <= limit; state++)
	{
		for (uint32 gift = 0; gift < gifts->count; gift++)
		{
			int64 *lack = weights_of(after, after->count);
			bool possible = true;
			CqaScore score;

			for (int i = 0; i < sweep->nlinks; i++)
			{
				lack[i] =
					Max(weights_of(before, state)[i] - weights_of(gifts, gift)[i], 0);
				possible &= lack[i] <= sweep->supply[i];
			}
			if (!possible)
				continue;
			score =
				cqa_both(sweep->arithmetic, before->scores[state], gifts->scores[gift]);

			/* A product with one is its other factor, which is about to be freed. */
			if (score.word == before->scores[state].word ||
				score.word == gifts->scores[gift].word)
				score = cqa_number_copy(score, after->numbers);
			add_candidate(sweep->arithmetic, after, score,
						  (Step){state, gifts->steps[gift].repair});
		}
		cqa_work(4 * (Size) gifts->count);
	}
	return after->count <= limit;
}

/* Fails if the trail would take much of the memory that is left. */
static bool
extend_trail(Sweep *sweep, uint32 knot, const Layer *layer)
{
	Size length = sweep->trail_length + layer->count;

	if (length > sweep->trail_capacity &&
		length * sizeof(Step) > cqa_budget_remaining())
		return false;
	CQA_RESERVE(sweep->trail, sweep->trail_capacity, length);
	for (uint32 i = 0; i < layer->count; i++)
		sweep->trail[sweep->trail_length + i] = layer->steps[i];
	sweep->trail_starts[knot] = sweep->trail_length;
	sweep->trail_length = length;
	return true;
}

static void
follow_trail(const Sweep *sweep, CqaKnots *knots, uint32 nknots, uint32 *solution)
{
	uint32 state = 0;

	for (uint32 knot = nknots; knot-- > 0;)
	{
		Step step = sweep->trail[sweep->trail_starts[knot] + state];

		cqa_knot_decode(knots, knot, step.repair, solution);
		state = step.from;
	}
}

/* Returns the last layer, or NULL on giving up.  Changes the current context. */
static const Layer *
sweep_knots(Sweep *sweep, CqaKnots *knots, uint32 nknots, CqaScore start)
{
	Size steps = sweep->has_threshold ? THRESHOLD_KNOT_STEPS : KNOT_STEPS;
	Layer *gifts = &sweep->layers[2];
	Layer *layer = &sweep->layers[1];

	if (!cqa_problem_is_small(cqa_knot_problem(knots, cqa_largest_knot(knots)), steps))
		return NULL;
	memcpy(layer->weights, sweep->need, sweep->nlinks * sizeof(int64));
	add_candidate(sweep->arithmetic, layer, start, (Step){0});
	for (uint32 i = 0; i < nknots && layer->count > 0; i++)
	{
		const CqaProblem *knot;

		begin_layer(gifts);
		knot = cqa_knot_problem(knots, i);
		if (!cqa_problem_is_small(knot, steps))
			return NULL;
		list_gifts(sweep, knot, gifts);
		if (!advance(sweep, layer, gifts, &sweep->layers[i % 2]))
			return NULL;
		layer = &sweep->layers[i % 2];
		if (!cqa_is_counting(sweep->arithmetic) && !extend_trail(sweep, i, layer))
			return NULL;
	}
	Assert(layer->count <= 1);
	return layer;
}

bool
cqa_sweep(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	MemoryContext caller = CurrentMemoryContext;
	Sweep sweep = {.arithmetic = &search->arithmetic};
	CqaProblem cut;
	CqaKnots *knots;
	uint32 nknots;
	const Layer *last;

	if (!cut_links(&sweep, problem, &cut))
		return false;
	knots = cqa_split(&cut, &nknots);
	if (knots == NULL)
		return false;
	for (int i = 0; i < (int) lengthof(sweep.layers); i++)
		create_layer(&sweep.layers[i], sweep.nlinks);
	CQA_RESERVE(sweep.trail, sweep.trail_capacity, 1);
	sweep.trail_starts = cqa_alloc(nknots, sizeof(Size));
	last = sweep_knots(&sweep, knots, nknots,
					   cqa_is_counting(sweep.arithmetic) ? CQA_SMALL(1)
														 : problem->constant);
	MemoryContextSwitchTo(caller);
	if (last != NULL && last->count > 0 &&
		cqa_goal_record(search, goal, last->scores[0]))
		follow_trail(&sweep, knots, nknots, goal->solution);
	return last != NULL;
}
