/*
 * repairs.c
 *	  Evaluates part of a query on one repair after another.
 *
 * Only the conflicts among the rows of its inputs count.  Each result row is kept once,
 * under the condition that the repair is one of those that returned it.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#include "base/budget.h"
#include "lineage/repairs.h"
#include "solve/circuit.h"
#include "solve/search.h"

/* One result row.  A second copy of it in one repair is another. */
typedef struct Found
{
	CqaRow *row;
	int streak; /* it is surely in so many of the first repairs, which are not listed */
	CqaConds sure;
	CqaConds maybe;
	struct Found *copy;
} Found;

typedef struct Value
{
	Found *first;
	Found *latest; /* the copy that was seen last, and in which repair */
	int repair;
} Value;

typedef struct Merger
{
	CqaEngine *engine;
	CqaRows *output;
	List *found;
	CqaGrouper *grouper;
	Value *values;
	Size capacity;
	int repair; /* its index and its condition */
	CqaCond cond;
} Merger;

static bool
note_block(uint32 block, void *blocks)
{
	*(Bitmapset **) blocks = bms_add_member(*(Bitmapset **) blocks, (int) block);
	return false;
}

/* A CqaCase for each repair of the inputs. */
static List *
list_repairs(CqaEngine *engine, const CqaOperator *op, List *inputs)
{
	Bitmapset *blocks = NULL;
	CqaConds conds = {0};
	List *cases = NIL;
	int conflicts;
	ListCell *cell;

	foreach(cell, inputs)
	{
		const CqaRows *input = lfirst(cell);

		for (Size r = 0; r < input->count; r++)
		{
			CQA_TICK(r);
			if (input->rows[r]->cond == CQA_TRUE)
				continue;
			cqa_conds_add(&conds, input->rows[r]->cond);
			(void) cqa_mentions(engine->circuit, input->rows[r]->cond, note_block,
								&blocks);
		}
	}
	conflicts = bms_num_members(blocks);
	if (conflicts > 0 && !engine->may_list_repairs)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("method \"lineage\" cannot answer a query with %s", op->construct),
			errhint("Set cqa.method to auto."));

	/* Each conflict at least doubles the repairs. */
	if (conflicts > 31 || !cqa_list_cases(engine->circuit, conds.conds, conds.count,
										  CQA_TRUE, cqa_max_repairs, &cases))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("too many repairs to list for %s", op->construct),
				errdetail_plural(
					"%d conflict bears on the query, and has more than %d repairs.",
					"%d conflicts bear on the query, and have more than %d repairs.",
					conflicts, conflicts, cqa_max_repairs),
				errhint("Narrow the query, or raise cqa.max_repairs."));
	return cases;
}

/* The store never spills, so it needs no closing, and it counts against the cap. */
static void
fill_store(CqaEngine *engine, EphemeralNamedRelation store, const CqaRows *input,
		   const CqaRepair *repair)
{
	store->reldata = tuplestore_begin_heap(false, false, MAX_KILOBYTES);
	for (Size r = 0; r < input->count; r++)
	{
		CQA_TICK(r);
		if (cqa_holds(engine->circuit, input->rows[r]->cond, repair))
			cqa_put_row(store->reldata, store->md.tupdesc, input->rows[r]);
	}
}

static Found *
next_copy(Merger *merger, uint32 number, CqaRow *row)
{
	Value *value;
	Found **next;

	CQA_RESERVE(merger->values, merger->capacity, (Size) number + 1);
	value = &merger->values[number];
	next = value->latest != NULL && value->repair == merger->repair
			   ? &value->latest->copy
			   : &value->first;
	if (*next == NULL)
	{
		*next = palloc0(sizeof(Found));
		cqa_store_rows(&row, 1, merger->output);
		(*next)->row = merger->output->rows[merger->output->count - 1];
		merger->found = lappend(merger->found, *next);
	}
	value->repair = merger->repair;
	return value->latest = *next;
}

static void
merge_rows(CqaRow **rows, int count, void *argument)
{
	Merger *merger = argument;
	CqaCircuit *circuit = merger->engine->circuit;
	uint32 numbers[CQA_BATCH_ROWS];

	cqa_group_rows(merger->grouper, rows, count, numbers);
	for (int r = 0; r < count; r++)
	{
		Found *found = next_copy(merger, numbers[r], rows[r]);

		if (found->streak == merger->repair && rows[r]->cond == CQA_TRUE)
			found->streak++;
		else
		{
			cqa_conds_add(&found->sure, cqa_and(circuit, merger->cond, rows[r]->cond));
			cqa_conds_add(&found->maybe,
						  cqa_and(circuit, merger->cond, rows[r]->maybe));
		}
	}
}

static void
set_conditions(const Merger *merger, List *cases)
{
	CqaEngine *engine = merger->engine;
	ListCell *cell;

	foreach(cell, merger->found)
	{
		Found *found = lfirst(cell);
		bool is_everywhere = found->streak == list_length(cases);

		cqa_budget_tick(0);
		for (int i = 0; i < found->streak && !is_everywhere; i++)
		{
			cqa_conds_add(&found->sure, ((CqaCase *) list_nth(cases, i))->cond);
			cqa_conds_add(&found->maybe, ((CqaCase *) list_nth(cases, i))->cond);
		}
		found->row->cond =
			is_everywhere ? CQA_TRUE : cqa_conds_any(engine, &found->sure);
		found->row->maybe = found->row->loose =
			is_everywhere ? CQA_TRUE : cqa_conds_any(engine, &found->maybe);
	}
}

CqaRows *
cqa_each_repair(CqaEngine *engine, const CqaOperator *op, List *inputs, List *columns,
				CqaRunner run, void *argument)
{
	List *cases = list_repairs(engine, op, inputs);
	List *positions = cqa_first_positions(list_length(columns));
	Merger merger = {engine, cqa_rows_create(columns)};
	CqaEngine outside = *engine;
	ListCell *cell;
	ListCell *input;
	ListCell *store;

	merger.grouper = cqa_grouper_create(merger.output->types, positions, true);
	engine->context =
		AllocSetContextCreate(outside.context, "cqa repair", ALLOCSET_DEFAULT_SIZES);
	foreach(cell, cases)
	{
		CqaCase *repair = lfirst(cell);
		CqaRows *rows;

		MemoryContextReset(engine->context);
		MemoryContextSwitchTo(engine->context);
		engine->results = NIL;
		engine->stores = list_copy(outside.stores);
		forboth(input, inputs, store, op->stores)
		{
			fill_store(engine, ((CqaRelation *) lfirst(store))->store, lfirst(input),
					   repair->repair);
			engine->stores =
				lappend(engine->stores, ((CqaRelation *) lfirst(store))->store);
		}
		rows = cqa_ground(engine, run(argument), positions, CQA_GROUND_ALWAYS);
		MemoryContextSwitchTo(outside.context);
		merger.repair = foreach_current_index(cell);
		merger.cond = repair->cond;
		cqa_feed_rows(rows, merge_rows, &merger);
	}
	MemoryContextDelete(engine->context);
	engine->context = outside.context;
	engine->results = outside.results;
	engine->stores = outside.stores;
	set_conditions(&merger, cases);
	return merger.output;
}
