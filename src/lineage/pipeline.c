/*
 * pipeline.c
 *	  Joins and filters, which PostgreSQL runs as one query.
 *
 * With each row of the join, the query returns what tells which rows of its inputs made
 * it.  The row's condition is the AND of theirs.  A condition or an expression that
 * reads a varying cell is left out of the query, and computed here afterwards.
 *
 * A repair keeps one of several rows that look alike, but the query joins them all.  If
 * the rows that made a result have k1, k2, ... such copies, that result comes k1 * k2 *
 * ... times too often, so only every such time counts.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/int.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "base/equality.h"
#include "base/errors.h"
#include "base/lists.h"
#include "base/settings.h"
#include "base/walk.h"
#include "lineage/filter.h"
#include "lineage/pipeline.h"
#include "lineage/shipping.h"
#include "scan/access.h"
#include "scan/ranked.h"
#include "scan/row_bytes.h"
#include "scan/statistics.h"
#include "scan/traced.h"

/* Enough for the planner to order all the joins of an ordinary query freely. */
#define COLLAPSE_LIMIT "20"

/* What the query returns for one input. */
typedef struct Trace
{
	CqaInput *input;
	List *shipped;		/* of rows in memory: the positions that the query reads */
	int index_position; /* and where it returns the index of the row */
	CqaTrace *blocks;	/* of a relation with conflicts or copies */
} Trace;

/* A cell of an input in memory, or a column of the query. */
typedef struct Slot
{
	int input; /* 0 for the query */
	int position;
} Slot;

typedef struct Run
{
	CqaSupply supply;
	CqaEngine *engine;
	Trace *traces; /* by input, from 1 */
	List *block_traces;
	CqaSelect *select;
	List *slots;
	List *filters;
	List *results; /* formulas */

	CqaSink sink;
	void *argument;
	MemoryContext scratch;
	CqaCell *cells; /* by slot */
	Size *parts;	/* by input in memory: the index of its row */
	CqaRow *made[CQA_BATCH_ROWS];
	int nmade;

	CqaDict *repeats; /* numbers the results that are made from copies */
	uint64 *times_seen;
	Size times_seen_capacity;
	StringInfoData bytes;
	List *all_positions;
} Run;

typedef struct Translation
{
	Run *run;
	int depth;
	int *allowance;
} Translation;

CqaPipeline
cqa_pipeline_of_rows(CqaRows *rows)
{
	CqaInput *input = palloc0(sizeof(CqaInput));

	input->rows = rows;
	return (CqaPipeline){list_make1(input)};
}

static Var *
var_of_input(Run *run, const Var *column)
{
	CqaSupplier supplier = run->supply.suppliers[column->varno];
	Trace *trace = &run->traces[supplier.input];
	Var *var =
		copyObjectImpl(trace->input->scan != NULL
						   ? list_nth(trace->input->scan->exprs, supplier.position)
						   : column);

	var->varno = var->varnosyn = supplier.input;
	var->varlevelsup = 0;
	if (trace->input->rows != NULL)
	{
		trace->shipped = list_append_unique_int(trace->shipped, supplier.position);
		var->varattno = var->varattnosyn =
			2 + cqa_position_of_int(trace->shipped, supplier.position);
	}
	return var;
}

static Node *
translate_mutator(Node *node, Translation *translation)
{
	Translation inner = *translation;
	Node *result;

	if (node == NULL)
		return NULL;
	CHECK_FOR_INTERRUPTS();
	if (--*translation->allowance < 0)
		cqa_too_large("nodes once its subqueries are expanded", CQA_MAX_NODES);
	if (IsA(node, Var) && (int) ((Var *) node)->varlevelsup == translation->depth)
	{
		Expr *definition = cqa_definition_of(&translation->run->supply, (Var *) node);

		inner.depth = 0;
		result = definition != NULL
					 ? translate_mutator((Node *) definition, &inner)
					 : (Node *) var_of_input(translation->run, (Var *) node);
		IncrementVarSublevelsUp(result, translation->depth, 0);
		return result;
	}
	if (!IsA(node, Query))
		return expression_tree_mutator(node, translate_mutator, translation);
	inner.depth++;
	result = (Node *) query_tree_mutator((Query *) node, translate_mutator, &inner, 0);
	((Query *) result)->hasSubLinks = checkExprHasSubLink(result);
	return result;
}

/* An expression, a List of them or a lateral subquery, as the query writes it. */
static void *
translate(Run *run, void *expr)
{
	int allowance = CQA_MAX_NODES;
	Translation translation = {run, 0, &allowance};

	return translate_mutator(expr, &translation);
}

static int
select_position(Run *run, Expr *translated)
{
	return linitial_int(
		cqa_add_to_select_list(&run->select->outputs, list_make1(translated)));
}

static int
slot_for(Expr *leaf, void *argument)
{
	Run *run = argument;
	Slot *slot = palloc0(sizeof(Slot));
	CqaSupplier supplier = IsA(leaf, Var) ? run->supply.suppliers[((Var *) leaf)->varno]
										  : (CqaSupplier){0};

	if (supplier.input != 0 && run->traces[supplier.input].input->rows != NULL)
		*slot = (Slot){supplier.input, supplier.position};
	else
		slot->position = select_position(run, translate(run, leaf));
	run->slots = lappend(run->slots, slot);
	return list_length(run->slots) - 1;
}

static Expr *
definition_for(const Var *column, void *run)
{
	return cqa_definition_of(&((Run *) run)->supply, column);
}

static bool
varies(Expr *expr, void *run)
{
	return cqa_reads_varying(&((Run *) run)->supply, expr);
}

/* Rows in memory need no query, unless they are joined or a subquery reads them. */
static bool
needs_query(const CqaSupply *supply, List *exprs)
{
	return list_length(supply->inputs) != 1 ||
		   ((CqaInput *) linitial(supply->inputs))->rows == NULL ||
		   cqa_holds_subquery(supply, list_make2(exprs, supply->conditions));
}

static void
divide_work(Run *run, List *exprs, bool has_query)
{
	const CqaSupply *supply = &run->supply;
	CqaResolver resolver = {definition_for, slot_for, varies, run};
	bool careful = run->engine->careful;
	ListCell *cell;

	foreach(cell, supply->conditions)
	{
		Expr *condition = lfirst(cell);

		if (!has_query || cqa_reads_varying(supply, condition) ||
			(careful && cqa_may_fail(supply, condition) &&
			 !cqa_holds_subquery(supply, condition)))
			run->filters =
				lappend(run->filters, cqa_filter(supply, condition, &resolver));
		else
			run->select->where = lappend(run->select->where, translate(run, condition));
	}

	/* The query must not compute a result for a row that a filter drops. */
	foreach(cell, exprs)
	{
		Expr *expr = lfirst(cell);

		if (!has_query || cqa_reads_varying(supply, expr) ||
			((careful || run->filters != NIL) && cqa_may_fail(supply, expr)))
			run->results = lappend(run->results, cqa_compile(expr, &resolver));
		else
			run->results = lappend(run->results, cqa_slot_formula(slot_for(expr, run)));
	}
}

static void
trace_relation(Run *run, Trace *trace, int varno)
{
	CqaEngine *engine = run->engine;
	CqaRelation *relation = trace->input->scan->relation;
	CqaBlockReader *reader = cqa_block_reader(engine->conflicts, relation);
	Node *columns;

	if (reader == NULL)
		return;
	columns =
		copyObjectImpl(cqa_access_to(engine->conflicts->accesses, relation)->columns);
	ChangeVarNodes(columns, 1, varno, 0);
	trace->blocks = palloc(sizeof(CqaTrace));
	trace->blocks->reader = reader;
	trace->blocks->positions =
		cqa_add_to_select_list(&run->select->outputs, (List *) columns);
	run->block_traces = lappend(run->block_traces, trace->blocks);
}

static void
complete_query(Run *run)
{
	CqaSelect *select = run->select;
	ListCell *cell;

	foreach(cell, run->supply.inputs)
	{
		CqaInput *input = lfirst(cell);
		CqaRelation *relation = input->scan != NULL ? input->scan->relation : NULL;
		CqaRange *range;

		if (relation != NULL && relation->subquery != NULL)
		{
			relation =
				memcpy(palloc(sizeof(CqaRelation)), relation, sizeof(CqaRelation));
			relation->subquery = translate(run, relation->subquery);
		}
		range = cqa_from_relation(select, relation,
								  psprintf("input%d", foreach_current_index(cell) + 1));
		range->link = input->is_optional ? CQA_LEFT_JOIN : CQA_COMMA;
		range->on = translate(run, input->on);
	}

	/* Only now is it known which columns of the rows in memory are read. */
	select->stores = list_copy(run->engine->stores);
	select->is_internal = true;
	foreach(cell, select->from)
	{
		CqaRange *range = lfirst(cell);
		Trace *trace = &run->traces[range->varno];

		if (trace->input->rows == NULL)
		{
			trace_relation(run, trace, range->varno);
			continue;
		}
		range->relation =
			cqa_rows_as_relation(trace->input->rows, trace->shipped, range->varno);
		cqa_analyse_store(range->relation->store);
		select->stores = lappend(select->stores, range->relation->store);
		trace->index_position = select_position(
			run, (Expr *) makeVar(range->varno, 1, INT4OID, -1, InvalidOid, 0));
	}
	run->all_positions = cqa_first_positions(list_length(select->outputs));
}

/*
 * The slots are filled, and the next row to be made has the conditions of its inputs.
 */
static void
finish_row(Run *run)
{
	CqaRow *row = run->made[run->nmade];
	ListCell *cell;

	if (row->maybe == CQA_FALSE ||
		(run->engine->careful && !cqa_may_hold(run->engine, row->maybe)) ||
		!cqa_apply_filters(run->engine, run->filters, run->cells, run->parts, row))
		return;
	foreach(cell, run->results)
		row->cells[foreach_current_index(cell)] =
			cqa_compute(run->engine, lfirst(cell), run->cells, row->maybe);
	run->nmade++;
}

static void
flush_rows(Run *run, MemoryContext caller)
{
	MemoryContextSwitchTo(caller);
	if (run->nmade > 0)
		run->sink(run->made, run->nmade, run->argument);
	run->nmade = 0;
	MemoryContextReset(run->scratch);
}

static void
take_rows_in_memory(CqaRow **rows, int count, void *argument)
{
	Run *run = argument;
	MemoryContext caller = MemoryContextSwitchTo(run->scratch);
	ListCell *cell;

	for (int r = 0; r < count; r++)
	{
		foreach(cell, run->slots)
			run->cells[foreach_current_index(cell)] =
				rows[r]->cells[((Slot *) lfirst(cell))->position];
		memcpy(run->made[run->nmade], rows[r], cqa_row_size(0));
		finish_row(run);
	}
	flush_rows(run, caller);
}

static bool
is_needless_repeat(Run *run, const CqaBatch *batch, int r, uint64 times)
{
	static const CqaRelation any = {0};
	uint32 id = cqa_dict_encode_bytes(
		run->repeats, cqa_row_bytes(&run->bytes, &any, batch, run->all_positions, r),
		true);

	CQA_RESERVE(run->times_seen, run->times_seen_capacity, (Size) id + 1);
	return run->times_seen[id]++ % times != 0;
}

static const CqaRow *
row_in_memory(const Run *run, int input)
{
	return run->traces[input].input->rows->rows[run->parts[input]];
}

/*
 * Gives the next row to be made the conditions of the rows behind it; false to skip it.
 */
static bool
trace_row(Run *run, const CqaBatch *batch, int r)
{
	CqaEngine *engine = run->engine;
	CqaRow *row = run->made[run->nmade];
	uint64 times = 1;

	row->cond = row->maybe = row->loose = CQA_TRUE;
	for (int i = 1; i <= list_length(run->supply.inputs); i++)
	{
		const Trace *trace = &run->traces[i];

		if (trace->input->rows != NULL)
		{
			run->parts[i] =
				DatumGetInt32(batch->columns[trace->index_position].values[r]);
			(void) cqa_join_rows(engine, row, row_in_memory(run, i));
		}
		else if (trace->blocks != NULL)
		{
			if (trace->blocks->rows[r] != 0)
				(void) cqa_restrict_row(
					engine, row, cqa_row_is_kept(engine, trace->blocks->rows[r]));
			if (pg_mul_u64_overflow(times, trace->blocks->copies[r], &times))
				times = PG_UINT64_MAX;
		}
	}
	return row->maybe != CQA_FALSE &&
		   (times == 1 || !is_needless_repeat(run, batch, r, times));
}

static bool
take_batch(const CqaBatch *batch, void *argument)
{
	Run *run = argument;
	MemoryContext caller = MemoryContextSwitchTo(run->scratch);
	CqaSelection all;
	ListCell *cell;

	cqa_select_all(&all, batch->nrows);
	foreach(cell, run->block_traces)
	{
		CqaTrace *trace = lfirst(cell);

		cqa_identify_rows(trace->reader, batch, trace->positions, &all, trace->rows,
						  trace->copies);
	}
	for (int r = 0; r < batch->nrows; r++)
	{
		if (!trace_row(run, batch, r))
			continue;
		foreach(cell, run->slots)
		{
			const Slot *slot = lfirst(cell);
			const CqaVector *vector =
				&batch->columns[slot->input == 0 ? slot->position : 0];

			run->cells[foreach_current_index(cell)] =
				slot->input != 0
					? row_in_memory(run, slot->input)->cells[slot->position]
					: (CqaCell){vector->values[r], vector->nulls[r]};
		}
		finish_row(run);
	}
	flush_rows(run, caller);
	return true;
}

static bool
has_empty_input(const CqaSupply *supply)
{
	ListCell *cell;

	foreach(cell, supply->inputs)
	{
		if (((CqaInput *) lfirst(cell))->rows != NULL &&
			((CqaInput *) lfirst(cell))->rows->count == 0)
			return true;
	}
	return false;
}

static void
run_query(Run *run)
{
	MemoryContext own =
		AllocSetContextCreate(CurrentMemoryContext, "cqa join", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(own);
	int guc_level = NewGUCNestLevel();

	complete_query(run);
	run->repeats = cqa_dict_create(BYTEAOID, InvalidOid);
	CQA_RESERVE(run->times_seen, run->times_seen_capacity, 1);
	initStringInfo(&run->bytes);
	MemoryContextSwitchTo(caller);

	/* An outer join makes all joins before it explicit. */
	cqa_set_locally("join_collapse_limit", COLLAPSE_LIMIT);
	cqa_budget_phase("joining rows", "rows");
	cqa_stream_traced(run->engine->careful ? cqa_stream : cqa_stream_ranked,
					  run->select, run->block_traces, take_batch, run);
	AtEOXact_GUC(true, guc_level);
	MemoryContextDelete(own);
}

void
cqa_run_pipeline(CqaEngine *engine, CqaPipeline pipeline, CqaDomain *domain,
				 List *exprs, CqaSink sink, void *argument)
{
	Run *run = palloc0(sizeof(Run));
	Size row_size = cqa_row_size(list_length(exprs));
	char *space;
	bool has_query;
	ListCell *cell;

	*run = (Run){cqa_supply_for(engine, pipeline, domain, exprs), engine,
				 .select = cqa_make_select(), .sink = sink, .argument = argument};
	if (has_empty_input(&run->supply))
		return;
	cqa_ground_inputs(&run->supply, exprs);
	run->traces = palloc0((list_length(run->supply.inputs) + 1) * sizeof(Trace));
	foreach(cell, run->supply.inputs)
		run->traces[foreach_current_index(cell) + 1].input = lfirst(cell);
	has_query = needs_query(&run->supply, exprs);
	divide_work(run, exprs, has_query);

	run->scratch = AllocSetContextCreate(CurrentMemoryContext, "cqa batch of rows",
										 ALLOCSET_DEFAULT_SIZES);
	run->cells = palloc(list_length(run->slots) * sizeof(CqaCell));
	run->parts = palloc((list_length(run->supply.inputs) + 1) * sizeof(Size));
	space = cqa_alloc(CQA_BATCH_ROWS, row_size);
	for (int r = 0; r < CQA_BATCH_ROWS; r++)
		run->made[r] = (CqaRow *) (space + r * row_size);
	if (has_query)
		run_query(run);
	else
	{
		if (sink == cqa_store_rows)
			cqa_reuse_rows(argument, run->traces[1].input->rows);
		cqa_feed_rows(run->traces[1].input->rows, take_rows_in_memory, run);
	}
	MemoryContextDelete(run->scratch);
	pfree(space);
	pfree(run->traces);
	pfree(run->supply.suppliers);
	pfree(run);
}

void
cqa_append_pipeline(CqaEngine *engine, CqaPipeline pipeline, CqaDomain *domain,
					List *exprs, CqaRows *table)
{
	cqa_run_pipeline(engine, pipeline, domain, exprs, cqa_store_rows, table);
}

CqaRows *
cqa_pipeline_rows(CqaEngine *engine, CqaPipeline pipeline, CqaDomain *domain,
				  List *exprs)
{
	CqaRows *table = cqa_rows_create(exprs);

	cqa_append_pipeline(engine, pipeline, domain, exprs, table);
	return table;
}

bool
cqa_pipeline_varies(CqaEngine *engine, CqaPipeline pipeline, CqaDomain *domain,
					List *exprs)
{
	CqaSupply supply = cqa_supply_for(engine, pipeline, domain, exprs);

	return cqa_reads_varying(&supply, exprs);
}
