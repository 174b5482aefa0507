/*
 * engine.c
 *	  The variables of the method "lineage": conflicts and ties.
 */
#include "postgres.h"

#include "base/arrays.h"
#include "lineage/engine.h"
#include "scan/access.h"
#include "scan/row_bytes.h"
#include "solve/circuit.h"
#include "solve/search.h"

#define LAST_RESORT_CASES 4096

int cqa_max_repairs = 4096;
int cqa_listing_limit = 128;

/* Rows are told apart by the key and by all that any scan of their relation reads. */
static List *
accesses_of(const CqaAlgebra *algebra)
{
	List *accesses = NIL;
	ListCell *cell;
	ListCell *column;
	ListCell *expr;

	foreach(cell, algebra->scans)
	{
		CqaOperator *scan = lfirst(cell);
		CqaAccess *access = cqa_access_to(accesses, scan->relation);

		if (access == NULL)
		{
			access = palloc0(sizeof(CqaAccess));
			access->relation = scan->relation;
			access->columns = list_copy(scan->relation->key);
			access->on_demand = true;
			accesses = lappend(accesses, access);
		}
		forboth(column, scan->columns, expr, scan->exprs)
		{
			if (bms_is_member(lfirst_node(Var, column)->varno, scan->needed))
				access->columns = list_append_unique(access->columns, lfirst(expr));
		}
	}
	return accesses;
}

CqaEngine *
cqa_engine_create(CqaAlgebra *algebra)
{
	CqaEngine *engine = palloc0(sizeof(CqaEngine));

	engine->algebra = algebra;
	engine->circuit = cqa_circuit_create(cqa_listing_limit);
	engine->lasting = engine->context = CurrentMemoryContext;
	engine->conflicts = cqa_conflicts_create(accesses_of(algebra));
	engine->conflicts->counts_copies = true;
	return engine;
}

uint32
cqa_add_variable(CqaEngine *engine, uint32 nchoices, const uint32 *copies,
				 uint32 conflict)
{
	uint32 block = cqa_add_block(engine->circuit, nchoices, copies);
	MemoryContext previous = MemoryContextSwitchTo(engine->lasting);

	CQA_RESERVE(engine->conflict_of, engine->conflict_of_capacity, (Size) block + 1);
	engine->conflict_of[block] = conflict;
	MemoryContextSwitchTo(previous);
	return block;
}

static void
add_conflict(CqaEngine *engine, uint32 conflict)
{
	const CqaConflictRow *rows = engine->conflicts->rows;
	const CqaConflictBlock *source = &engine->conflicts->blocks[conflict];
	uint32 *copies = cqa_alloc(source->size, sizeof(uint32));
	uint32 choice = 0;
	uint32 block;

	for (uint32 row = source->first; row != 0; row = rows[row].next)
		copies[choice++] = rows[row].copies;
	block = cqa_add_variable(engine, source->size, copies, conflict);
	choice = 0;
	for (uint32 row = source->first; row != 0; row = rows[row].next)
		engine->row_conds[row] = cqa_choice(engine->circuit, block, choice++);
	pfree(copies);
}

CqaCond
cqa_row_is_kept(CqaEngine *engine, uint32 row)
{
	if (row == 0)
		return CQA_TRUE;
	if (row >= engine->row_conds_capacity || engine->row_conds[row] == CQA_FALSE)
	{
		MemoryContext previous = MemoryContextSwitchTo(engine->lasting);

		CQA_RESERVE(engine->row_conds, engine->row_conds_capacity,
					cqa_dict_limit(engine->conflicts->row_bytes));
		add_conflict(engine, engine->conflicts->rows[row].block);
		MemoryContextSwitchTo(previous);
	}
	return engine->row_conds[row];
}

List *
cqa_picks_for(const CqaEngine *engine, CqaCond cond, const CqaRepair *repair)
{
	const CqaConflicts *conflicts = engine->conflicts;
	CqaChoice *choices;
	Size count = cqa_justify(engine->circuit, cond, repair, &choices);
	List *picks = NIL;

	for (Size i = 0; i < count; i++)
	{
		uint32 conflict = engine->conflict_of[choices[i].block];
		uint32 row;

		if (conflict == 0)
			continue;
		row = conflicts->blocks[conflict].first;
		for (uint32 choice = 0; choice < choices[i].choice; choice++)
			row = conflicts->rows[row].next;
		picks = cqa_add_pick(picks, conflicts->blocks[conflict].relation,
							 DatumGetByteaP(cqa_dict_value(conflicts->row_bytes, row)));
	}
	return picks;
}

Size
cqa_last_resort_limit(void)
{
	return Max(LAST_RESORT_CASES, cqa_max_repairs);
}

void
cqa_too_many_cases(const char *what, const char *hint)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg("%s has too many possible values to list", what),
		errdetail("It depends on conflicts that can be settled in more than %zu ways.",
				  cqa_last_resort_limit()),
		errhint("%s",
				hint != NULL ? hint : "Narrow the query, or raise cqa.max_repairs."));
}

static CqaCond
emptied(CqaConds *list, CqaCond result)
{
	if (list->conds != NULL)
		pfree(list->conds);
	*list = (CqaConds){0};
	return result;
}

CqaCond
cqa_conds_any(CqaEngine *engine, CqaConds *list)
{
	return emptied(list, cqa_any(engine->circuit, list->conds, list->count));
}

CqaCond
cqa_conds_all(CqaEngine *engine, CqaConds *list)
{
	return emptied(list, cqa_all(engine->circuit, list->conds, list->count));
}

CqaSum *
cqa_conds_count(CqaEngine *engine, const CqaConds *list)
{
	CqaTerm *terms = cqa_alloc(list->count, sizeof(CqaTerm));
	CqaSum *sum;

	for (Size i = 0; i < list->count; i++)
		terms[i] = (CqaTerm){list->conds[i], cqa_number(1)};
	sum = cqa_sum(engine->circuit, terms, list->count);
	pfree(terms);
	return sum;
}

bool
cqa_may_hold(CqaEngine *engine, CqaCond cond)
{
	return cond == CQA_TRUE ||
		   (cond != CQA_FALSE && cqa_can_hold(engine->circuit, cond, NULL));
}
