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
 *
 * What a small knot can give is found by trying its repairs.  If the links are a few
 * clauses, knots may be large: one is then searched for each set of clauses to satisfy.
 */
#include "postgres.h"

#include "solve/layer.h"
#include "solve/strategy.h"

#define MAX_LINKS 16
#define MAX_CLAUSE_LINKS 4
#define SHORT_CLAUSE 4

/* A knot is small if trying its repairs takes so many steps. */
#define KNOT_STEPS 0x1000
#define THRESHOLD_KNOT_STEPS 0x40000

/*
 * A maximum can be bounded, so branching takes over sooner than for a count.  Small
 * weights make a few states for each piece, and those are always allowed.
 */
#define STATES_PER_PIECE 4
#define MAXIMISING_STATES 0x800
#define COUNTING_STATES 0x40000

/* A step counts its repair by cqa_next_solution, or adds this to a saved place. */
#define SAVED 0x80000000

typedef struct Sweep
{
	CqaSearch *search;
	CqaArithmetic *arithmetic;
	bool only_clauses; /* as links, which allows large knots */
	bool has_threshold;
	Size max_states;
	int nlinks;
	int64 need[MAX_LINKS];
	int64 supply[MAX_LINKS]; /* at most, from the knots to come */
	CqaLayer layers[3];
	CqaLayerStep *trail; /* the steps of all layers, when maximising */
	Size trail_length;
	Size trail_capacity;
	Size *trail_starts;
	uint32 *saved; /* the solutions of large knots */
	Size saved_length;
	Size saved_capacity;
} Sweep;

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
			(cqa_is_threshold(problem, node)
				 ? sweep->only_clauses
				 : !CQA_IS_NEGATED(problem->required[i]) ||
					   cqa_gate(problem, node)->ninputs <= SHORT_CLAUSE))
			cut->required[cut->nrequired++] = problem->required[i];
		else if (sweep->nlinks == (sweep->only_clauses ? MAX_CLAUSE_LINKS : MAX_LINKS))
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
	sweep->max_states =
		STATES_PER_PIECE * npieces +
		(cqa_is_counting(sweep->arithmetic) ? COUNTING_STATES : MAXIMISING_STATES);
	return sweep->nlinks > 0;
}

/* Sets the layer's candidate to the weights of the knot's true pieces. */
static inline void
weigh_pieces(const Sweep *sweep, const CqaProblem *knot, const bool *truth,
			 CqaLayer *gifts)
{
	int64 *weights = cqa_layer_candidate(gifts);

	for (int link = 0; link < sweep->nlinks; link++)
		weights[link] = 0;
	for (uint32 i = 0; i < knot->npieces; i++)
	{
		const CqaPiece *piece = &knot->pieces[i];

		if (cqa_is_true(truth, piece->cond))
			weights[piece->link] =
				Min(weights[piece->link] + piece->weight, sweep->need[piece->link]);
	}
}

/* Fills the layer with the weights that a small knot can give. */
static void
try_repairs(Sweep *sweep, const CqaProblem *knot, CqaLayer *gifts)
{
	uint32 solution[32] = {0};
	bool *truth = palloc(knot->nnodes);
	uint32 repair = 0;

	Assert(knot->nblocks <= lengthof(solution));
	do
	{
		CqaScore score =
			cqa_score_solution(sweep->arithmetic, knot, solution, NULL, truth);

		weigh_pieces(sweep, knot, truth, gifts);
		if (cqa_has_score(score))
			cqa_layer_add(sweep->arithmetic, gifts, score, (CqaLayerStep){0, repair});
		repair++;
	} while (cqa_next_solution(knot, solution));
}

/* The knot with one more gate for each link, which holds if it gives that nothing. */
static CqaProblem
with_clauses(const Sweep *sweep, const CqaProblem *knot)
{
	CqaProblem result = *knot;
	uint32 ngates = knot->nnodes - knot->first_gate;
	CqaTerm *inputs = cqa_alloc(knot->npieces, sizeof(CqaTerm));

	result.gates = cqa_alloc(ngates + sweep->nlinks, sizeof(CqaGate));
	memcpy(result.gates, knot->gates, ngates * sizeof(CqaGate));
	for (int link = 0; link < sweep->nlinks; link++)
	{
		uint32 count = 0;

		for (uint32 i = 0; i < knot->npieces; i++)
			if (knot->pieces[i].link == (uint32) link)
				inputs[count++] =
					(CqaTerm){cqa_not(knot->pieces[i].cond), CQA_SMALL(1)};
		result.gates[ngates + link] = (CqaGate){inputs, count, false, CQA_SMALL(count)};
		inputs += count;
	}
	result.nnodes += sweep->nlinks;
	result.ninputs += knot->npieces;
	result.npieces = 0;
	return result;
}

static CqaLayerStep
save_solution(Sweep *sweep, const CqaProblem *knot, const uint32 *solution)
{
	Size place = sweep->saved_length;

	sweep->saved_length += knot->nblocks;
	if (sweep->saved_length >= SAVED)
		cqa_budget_exceeded();
	CQA_RESERVE(sweep->saved, sweep->saved_capacity, sweep->saved_length);
	memcpy(sweep->saved + place, solution, knot->nblocks * sizeof(uint32));
	return (CqaLayerStep){0, SAVED + (uint32) place};
}

/*
 * Searches a large knot for each set of clauses.  For a maximum it may satisfy others
 * too, and then their union with the set needs no search of its own.
 */
static void
search_gifts(Sweep *sweep, const CqaProblem *knot, CqaLayer *gifts)
{
	bool maximising = cqa_is_maximising(sweep->arithmetic);
	CqaProblem problem = with_clauses(sweep, knot);
	bool *truth = cqa_alloc(knot->nnodes, sizeof(bool));
	bool covered[1 << MAX_CLAUSE_LINKS] = {0};

	for (int set = 0; set < 1 << sweep->nlinks; set++)
	{
		CqaCond assumed[MAX_CLAUSE_LINKS];
		CqaFacts facts = {.assumed = assumed};
		int64 *weights = cqa_layer_candidate(gifts);
		CqaGoal goal = cqa_goal(knot, CQA_NO_SCORE, CQA_NO_SCORE);
		CqaLayerStep step = {0};
		int satisfied = 0;

		for (int link = 0; link < sweep->nlinks; link++)
		{
			weights[link] = set >> link & 1;
			if (weights[link] > 0 || !maximising)
				assumed[facts.nassumed++] =
					CQA_COND_OF(knot->nnodes + link) + weights[link];
		}
		if (!covered[set])
			cqa_search_problem(sweep->search, &problem, &facts, &goal);
		if (!goal.found)
			continue;
		if (maximising)
		{
			cqa_score_solution(sweep->arithmetic, knot, goal.solution, NULL, truth);
			weigh_pieces(sweep, knot, truth, gifts);
			step = save_solution(sweep, knot, goal.solution);
		}
		for (int link = 0; link < sweep->nlinks; link++)
			satisfied |= (int) weights[link] << link;
		for (int more = 0; more < 1 << sweep->nlinks; more++)
			covered[set | (more & satisfied)] = true;
		cqa_layer_add(sweep->arithmetic, gifts, goal.best, step);
	}
}

/* Fails if there are too many states, or too many ways to reach them. */
static bool
advance(Sweep *sweep, const CqaLayer *before, const CqaLayer *gifts, CqaLayer *after)
{
	Size limit = sweep->max_states;

	if ((Size) before->count * gifts->count > Max(8 * limit, COUNTING_STATES))
		return false;
	cqa_layer_begin(after);
	for (uint32 state = 0; state < before->count && after->count <= limit; state++)
	{
		for (uint32 gift = 0; gift < gifts->count; gift++)
		{
			int64 *lack = cqa_layer_candidate(after);
			bool possible = true;
			CqaScore score;

			for (int i = 0; i < sweep->nlinks; i++)
			{
				lack[i] = Max(cqa_layer_state(before, state)[i] -
								  cqa_layer_state(gifts, gift)[i],
							  0);
				possible &= lack[i] <= sweep->supply[i];
			}
			if (!possible)
				continue;
			score =
				cqa_both(sweep->arithmetic, before->scores[state], gifts->scores[gift]);

			/* The result may be an operand, which is about to be freed. */
			if (score.word == before->scores[state].word ||
				score.word == gifts->scores[gift].word)
				score = cqa_number_copy(score, after->numbers);
			cqa_layer_add(sweep->arithmetic, after, score,
						  (CqaLayerStep){state, gifts->steps[gift].repair});
		}
		cqa_work(4 * (Size) gifts->count);
	}
	return after->count <= limit;
}

/* Fails if the trail would take much of the memory that is left. */
static bool
extend_trail(Sweep *sweep, uint32 knot, const CqaLayer *layer)
{
	Size length = sweep->trail_length + layer->count;

	if (length > sweep->trail_capacity &&
		length * sizeof(CqaLayerStep) > cqa_budget_remaining())
		return false;
	CQA_RESERVE(sweep->trail, sweep->trail_capacity, length);
	for (uint32 i = 0; i < layer->count; i++)
		sweep->trail[sweep->trail_length + i] = layer->steps[i];
	sweep->trail_starts[knot] = sweep->trail_length;
	sweep->trail_length = length;
	return true;
}

static void
follow_trail(const Sweep *sweep, const CqaProblem *problem, CqaKnots *knots,
			 uint32 nknots, uint32 *solution)
{
	uint32 state = 0;

	for (uint32 knot = nknots; knot-- > 0;)
	{
		CqaLayerStep step = sweep->trail[sweep->trail_starts[knot] + state];
		uint32 nblocks;
		const uint32 *blocks = cqa_knot_blocks(knots, knot, &nblocks);
		uint32 rest = step.repair;

		for (uint32 i = 0; i < nblocks; i++)
		{
			uint32 noptions = problem->blocks[blocks[i]].noptions;

			solution[blocks[i]] = step.repair >= SAVED
									  ? sweep->saved[step.repair - SAVED + i]
									  : rest % noptions;
			rest /= noptions;
		}
		state = step.from;
	}
}

/* Returns the last layer, or NULL on giving up.  Changes the current context. */
static const CqaLayer *
sweep_knots(Sweep *sweep, CqaKnots *knots, uint32 nknots, CqaScore start)
{
	Size steps = sweep->has_threshold ? THRESHOLD_KNOT_STEPS : KNOT_STEPS;
	CqaLayer *gifts = &sweep->layers[2];
	CqaLayer *layer = &sweep->layers[1];

	if (!sweep->only_clauses &&
		!cqa_problem_is_small(cqa_knot_problem(knots, cqa_largest_knot(knots)), steps))
		return NULL;
	memcpy(layer->weights, sweep->need, sweep->nlinks * sizeof(int64));
	cqa_layer_add(sweep->arithmetic, layer, start, (CqaLayerStep){0});
	for (uint32 i = 0; i < nknots && layer->count > 0; i++)
	{
		const CqaProblem *knot;

		cqa_layer_begin(gifts);
		knot = cqa_knot_problem(knots, i);
		if (cqa_problem_is_small(knot, steps) &&
			(!sweep->only_clauses || (sweep->search->strategies & CQA_USE_ENUMERATION)))
			try_repairs(sweep, knot, gifts);
		else if (sweep->only_clauses)
			search_gifts(sweep, knot, gifts);
		else
			return NULL;
		for (uint32 j = 0; j < knot->npieces; j++)
			sweep->supply[knot->pieces[j].link] -= knot->pieces[j].weight;
		if (!advance(sweep, layer, gifts, &sweep->layers[i % 2]))
			return NULL;
		layer = &sweep->layers[i % 2];
		if (cqa_is_maximising(sweep->arithmetic) && !extend_trail(sweep, i, layer))
			return NULL;
	}
	Assert(layer->count <= 1);
	return layer;
}

static bool
run_sweep(CqaSearch *search, const CqaProblem *problem, bool only_clauses,
		  CqaGoal *goal)
{
	MemoryContext caller = CurrentMemoryContext;
	Sweep sweep = {search, &search->arithmetic, only_clauses};
	CqaProblem cut;
	CqaKnots *knots;
	uint32 nknots;
	const CqaLayer *last;

	if (!cut_links(&sweep, problem, &cut))
		return false;
	knots = cqa_split_into_knots(&cut, &nknots);
	if (knots == NULL)
		return false;
	for (int i = 0; i < (int) lengthof(sweep.layers); i++)
		cqa_layer_create(&sweep.layers[i], sweep.nlinks);
	CQA_RESERVE(sweep.trail, sweep.trail_capacity, 1);
	CQA_RESERVE(sweep.saved, sweep.saved_capacity, 1);
	sweep.trail_starts = cqa_alloc(nknots, sizeof(Size));
	last = sweep_knots(&sweep, knots, nknots,
					   cqa_score_of(sweep.arithmetic, problem->constant));
	MemoryContextSwitchTo(caller);
	if (last != NULL && last->count > 0 &&
		cqa_goal_record(search, goal, last->scores[0]))
		follow_trail(&sweep, problem, knots, nknots, goal->solution);
	return last != NULL;
}

bool
cqa_sweep(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	return run_sweep(search, problem, false, goal);
}

bool
cqa_sweep_clauses(CqaSearch *search, const CqaProblem *problem, CqaGoal *goal)
{
	return run_sweep(search, problem, true, goal);
}
