/*
 * order.c
 *	  Planning the messages of an elimination.
 *
 * The variable to eliminate next is one whose message is smallest.  That is a
 * heuristic, on which only the speed depends.
 */
#include "postgres.h"

#include <math.h>

#include "solve/factors.h"

/* The size of a table is held as its logarithm, in these parts of a bit. */
#define PARTS_OF_BIT 8
#define NLEVELS (64 * PARTS_OF_BIT)
#define ELIMINATED NLEVELS

/* A variable in many factors is looked at again when this share has changed. */
#define HUB_FACTORS 64
#define HUB_SHARE 4

/* An entry in a variable's list of factors. */
typedef struct Link
{
	uint32 factor; /* messages are numbered after those of the model */
	uint32 next;   /* 0 ends the list */
} Link;

typedef struct Variable
{
	uint32 first_use;
	uint32 nuses;	/* when its level was last found */
	uint32 changes; /* since then */
	uint32 stamp;
	uint16 width; /* the logarithm of its domain */
	uint16 level; /* that of its message */
} Variable;

/* The variables that have, or once had, one level. */
typedef struct Pile
{
	uint32 *variables;
	Size count;
	Size capacity;
} Pile;

typedef struct Planner
{
	const CqaModel *model;
	CqaElimination *plan;
	CqaArena arena;
	Size messages_capacity;
	double live; /* entries of the messages that have not been replaced */
	Variable *variables;
	uint32 stamp;
	Link *uses;
	uint32 nuses;
	Size uses_capacity;
	bool *replaced; /* by factor */
	Size replaced_capacity;
	const CqaFactor **members;
	Size members_capacity;
	Pile piles[NLEVELS];
	int lowest; /* no pile below it holds anything */
} Planner;

static const CqaFactor *
factor_of(const Planner *planner, uint32 number)
{
	return number < planner->model->nfactors
			   ? &planner->model->factors[number]
			   : &planner->plan->messages[number - planner->model->nfactors]->factor;
}

static void
register_factor(Planner *planner, uint32 number)
{
	const CqaFactor *factor = factor_of(planner, number);

	CQA_RESERVE(planner->replaced, planner->replaced_capacity, (Size) number + 1);
	CQA_RESERVE(planner->uses, planner->uses_capacity,
				(Size) planner->nuses + factor->nscope + 1);
	for (uint32 i = 0; i < factor->nscope; i++)
	{
		Variable *variable = &planner->variables[factor->scope[i]];

		planner->uses[++planner->nuses] = (Link){number, variable->first_use};
		variable->first_use = planner->nuses;
	}
	cqa_work(1);
}

/* Starts a new set of variables, with one member. */
static void
begin_set(Planner *planner, uint32 member)
{
	if (++planner->stamp == 0)
	{
		for (uint32 i = 0; i < planner->model->nvariables; i++)
			planner->variables[i].stamp = 0;
		planner->stamp = 1;
	}
	planner->variables[member].stamp = planner->stamp;
}

/* How much wider the set gets by a factor's variables, which join it if "add". */
static int
widening(Planner *planner, const CqaFactor *factor, bool add)
{
	int width = 0;

	for (uint32 i = 0; i < factor->nscope; i++)
	{
		Variable *variable = &planner->variables[factor->scope[i]];

		if (variable->stamp == planner->stamp)
			continue;
		width += variable->width;
		if (add)
			variable->stamp = planner->stamp;
	}
	return width;
}

/* Finds a variable's level, and drops the replaced factors from its list. */
static int
measure(Planner *planner, uint32 number)
{
	Variable *variable = &planner->variables[number];
	int level = 0;

	begin_set(planner, number);
	variable->nuses = variable->changes = 0;
	for (uint32 *link = &variable->first_use; *link != 0;)
	{
		Link *use = &planner->uses[*link];

		if (planner->replaced[use->factor])
		{
			*link = use->next;
			continue;
		}
		if (level < NLEVELS)
			level += widening(planner, factor_of(planner, use->factor), true);
		variable->nuses++;
		link = &use->next;
	}
	cqa_work(variable->nuses + 1);
	return Min(level, NLEVELS - 1);
}

static void
pile_up(Planner *planner, uint32 number, int level)
{
	Pile *pile = &planner->piles[level];

	planner->variables[number].level = level;
	CQA_RESERVE(pile->variables, pile->capacity, pile->count + 1);
	pile->variables[pile->count++] = number;
	planner->lowest = Min(planner->lowest, level);
}

static uint32
take_cheapest(Planner *planner)
{
	for (;;)
	{
		Pile *pile = &planner->piles[planner->lowest];
		uint32 number;
		int level = planner->lowest;

		Assert(level < NLEVELS);
		if (pile->count == 0)
		{
			planner->lowest++;
			continue;
		}
		number = pile->variables[--pile->count];
		if (planner->variables[number].level != level)
			continue;
		if (planner->variables[number].changes > 0)
			level = measure(planner, number);
		if (level <= planner->lowest)
			return number;
		pile_up(planner, number, level);
	}
}

/*
 * Replaces as many of a variable's factors as fit in one message, and at least one.
 * Returns false if some are left.
 */
static bool
add_message(Planner *planner, uint32 number, int max_level)
{
	CqaElimination *plan = planner->plan;
	CqaMessage *message = cqa_arena_alloc(&planner->arena, sizeof(CqaMessage));
	uint32 scope[CQA_MAX_SCOPE];
	int level = 0;
	double freed = 0;
	bool complete = true;

	*message = (CqaMessage){.variable = number, .factor.size = 1};
	begin_set(planner, number);
	for (uint32 link = planner->variables[number].first_use; link != 0;
		 link = planner->uses[link].next)
	{
		uint32 member = planner->uses[link].factor;
		const CqaFactor *factor = factor_of(planner, member);
		int width;

		cqa_work(1);
		if (planner->replaced[member])
			continue;
		width = widening(planner, factor, false);
		if (width > 0 && message->nmembers > 0 && level + width > max_level)
		{
			complete = false;
			continue;
		}
		for (uint32 i = 0; i < factor->nscope; i++)
		{
			if (planner->variables[factor->scope[i]].stamp == planner->stamp)
				continue;
			Assert(message->factor.nscope < CQA_MAX_SCOPE);
			scope[message->factor.nscope++] = factor->scope[i];
			message->factor.size *= planner->model->domains[factor->scope[i]];
		}
		level += widening(planner, factor, true);
		planner->replaced[member] = true;
		freed += factor->size;
		CQA_RESERVE(planner->members, planner->members_capacity, message->nmembers + 1);
		planner->members[message->nmembers++] = factor;
	}
	Assert(message->nmembers > 0);
	message->factor.scope =
		cqa_arena_copy(&planner->arena, scope, message->factor.nscope * sizeof(uint32));
	message->members = cqa_arena_copy(&planner->arena, planner->members,
									  message->nmembers * sizeof(CqaFactor *));
	plan->entries += (double) message->factor.size;
	plan->peak = Max(plan->peak, planner->live + message->factor.size);
	planner->live += message->factor.size - freed;
	plan->steps += (double) message->factor.size * planner->model->domains[number] *
				   message->nmembers;
	CQA_RESERVE(plan->messages, planner->messages_capacity, plan->nmessages + 1);
	plan->messages[plan->nmessages] = message;
	register_factor(planner, planner->model->nfactors + plan->nmessages++);
	return complete;
}

static void
update_neighbours(Planner *planner, const CqaFactor *message)
{
	for (uint32 i = 0; i < message->nscope; i++)
	{
		Variable *variable = &planner->variables[message->scope[i]];

		if (++variable->changes >= variable->nuses / HUB_SHARE ||
			variable->nuses <= HUB_FACTORS)
			pile_up(planner, message->scope[i], measure(planner, message->scope[i]));
	}
}

bool
cqa_plan_elimination(const CqaModel *model, const uint32 *order, int bits,
					 bool may_split, CqaElimination *plan)
{
	Planner *planner = palloc0(sizeof(Planner));

	Assert(bits <= CQA_MAX_SCOPE);
	*plan = (CqaElimination){.exact = true};
	planner->model = model;
	planner->plan = plan;
	planner->variables = cqa_alloc0(model->nvariables, sizeof(Variable));
	for (uint32 i = 0; i < model->nvariables; i++)
		planner->variables[i].width =
			model->domains[i] == 2
				? PARTS_OF_BIT
				: (uint16) ceil(PARTS_OF_BIT * log2(model->domains[i]));
	for (uint32 i = 0; i < model->nfactors; i++)
		register_factor(planner, i);
	for (uint32 i = 0; order == NULL && i < model->nvariables; i++)
		pile_up(planner, i, measure(planner, i));

	for (uint32 i = 0; i < model->nvariables && (plan->exact || may_split); i++)
	{
		uint32 number = order != NULL ? order[i] : take_cheapest(planner);
		uint32 first = plan->nmessages;

		planner->variables[number].level = ELIMINATED;
		while (!add_message(planner, number, bits * PARTS_OF_BIT))
			plan->exact = false;
		for (uint32 j = first; order == NULL && j < plan->nmessages; j++)
			update_neighbours(planner, &plan->messages[j]->factor);
	}
	pfree(planner->variables);
	pfree(planner->uses);
	return plan->exact || may_split;
}
