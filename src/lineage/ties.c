/*
 * ties.c
 *	  What SQL leaves open, as variables beside those for conflicts.
 *
 * A condition that holds whatever values the variables have holds however the ties are
 * settled, so most questions need not tell the two kinds apart.
 */
#include "postgres.h"

#include "base/lists.h"
#include "lineage/ties.h"
#include "solve/circuit.h"
#include "solve/search.h"

typedef struct Tie
{
	uint32 block;
	const CqaOperator *op;
} Tie;

uint32
cqa_add_tie(CqaEngine *engine, const CqaOperator *op, uint32 ways)
{
	MemoryContext previous = MemoryContextSwitchTo(engine->lasting);
	Tie *tie = palloc(sizeof(Tie));

	tie->block = cqa_add_variable(engine, ways, NULL, 0);
	tie->op = op;
	engine->ties = lappend(engine->ties, tie);
	MemoryContextSwitchTo(previous);
	return tie->block;
}

void
cqa_note_repeated(CqaEngine *engine, const CqaOperator *op)
{
	MemoryContext previous = MemoryContextSwitchTo(engine->lasting);

	engine->repeated =
		list_append_unique_ptr(engine->repeated, unconstify(CqaOperator *, op));
	MemoryContextSwitchTo(previous);
}

static bool
is_repeated(const CqaEngine *engine, const CqaOperator *op)
{
	return op->is_copy || list_member_ptr(engine->repeated, op);
}

bool
cqa_has_repeated_tie(const CqaEngine *engine)
{
	ListCell *cell;

	foreach(cell, engine->ties)
	{
		if (is_repeated(engine, ((Tie *) lfirst(cell))->op))
			return true;
	}
	return false;
}

void
cqa_refuse_tie(const CqaOperator *op)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("the result depends on the order of rows that tie"),
			errdetail("SQL leaves that order open in %s.",
					  op->kind == CQA_GROUP && op->aggregates != NIL ? "an aggregate"
																	 : op->construct),
			errhint("Complete the ORDER BY, so that no two rows tie."));
}

typedef struct TieSearch
{
	const CqaEngine *engine;
	bool only_repeated;
	const CqaOperator *found;
} TieSearch;

static bool
is_refused_tie(uint32 block, void *argument)
{
	TieSearch *search = argument;
	List *ties = search->engine->ties;
	int low = 0;

	if (search->engine->conflict_of[block] != 0)
		return false;
	for (int high = list_length(ties) - 1; low < high;)
	{
		int middle = (low + high) / 2;

		if (((Tie *) list_nth(ties, middle))->block < block)
			low = middle + 1;
		else
			high = middle;
	}
	search->found = ((Tie *) list_nth(ties, low))->op;
	return !search->only_repeated || is_repeated(search->engine, search->found);
}

typedef struct Choices
{
	CqaEngine *engine;
	Bitmapset *blocks;
} Choices;

static bool
note_conflict(uint32 block, void *argument)
{
	Choices *choices = argument;

	if (choices->engine->conflict_of[block] != 0)
		choices->blocks = bms_add_member(choices->blocks, (int) block);
	return false;
}

CqaCond
cqa_despite_ties(CqaEngine *engine, CqaCond cond)
{
	TieSearch search = {engine, false};
	Choices choices = {engine};
	CqaConds conds = {0};
	List *cases;
	ListCell *cell;

	if (engine->ties == NIL ||
		!cqa_mentions(engine->circuit, cond, is_refused_tie, &search))
		return cond;
	(void) cqa_mentions(engine->circuit, cond, note_conflict, &choices);
	foreach_member(block, choices.blocks)
	{
		for (uint32 i = 0;
			 i < engine->conflicts->blocks[engine->conflict_of[block]].size; i++)
			cqa_conds_add(&conds, cqa_choice(engine->circuit, block, i));
	}
	if (!cqa_list_cases(engine->circuit, conds.conds, conds.count, CQA_TRUE,
						cqa_last_resort_limit(), &cases))
		cqa_refuse_tie(search.found);
	conds.count = 0;
	foreach(cell, cases)
	{
		CqaCond repair = ((CqaCase *) lfirst(cell))->cond;

		if (!cqa_may_hold(engine, cqa_and(engine->circuit, repair, cqa_not(cond))))
			cqa_conds_add(&conds, repair);
	}
	return cqa_conds_any(engine, &conds);
}

void
cqa_refuse_repeated_ties(CqaEngine *engine, CqaCond cond)
{
	TieSearch search = {engine, true};

	if (engine->ties != NIL &&
		cqa_mentions(engine->circuit, cond, is_refused_tie, &search) &&
		cqa_may_hold(engine, cqa_and(engine->circuit, cond,
									 cqa_not(cqa_despite_ties(engine, cond)))))
		cqa_refuse_tie(search.found);
}
