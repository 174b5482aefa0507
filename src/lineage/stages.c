/*
 * stages.c
 *	  Answers a question from its tree of operators.
 *
 * Scans, joins, filters and definitions gather into pipelines, which PostgreSQL runs.
 * Any other operator is a stage: its rows are made in memory, and become an input of
 * the pipeline above it.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"

#include "base/budget.h"
#include "lineage/compare.h"
#include "lineage/group.h"
#include "lineage/limit.h"
#include "lineage/padding.h"
#include "lineage/pipeline.h"
#include "lineage/pool.h"
#include "lineage/repairs.h"
#include "lineage/setop.h"
#include "lineage/stages.h"
#include "lineage/subquery.h"
#include "lineage/ties.h"
#include "lineage/window.h"

/* The rows of a stage, which several operators may read. */
typedef struct Staged
{
	const CqaOperator *op;
	const CqaDomain *domain;
	CqaRows *rows;
} Staged;

/* An operator, and the domain of the subquery around it, or NULL. */
typedef struct Task
{
	CqaEngine *engine;
	const CqaOperator *op;
	CqaDomain *domain;
} Task;

static CqaPipeline pipeline_of(Task task);
static CqaRows *rows_of_stage(Task task);

static Task
part(Task task, const CqaOperator *op)
{
	return (Task){task.engine, op, task.domain};
}

static List *
with_instance(Task task, List *columns)
{
	return task.domain != NULL
			   ? lappend(list_copy(columns), cqa_instance_column(task.domain))
			   : columns;
}

static List *
needed_columns(Task task)
{
	return with_instance(task, cqa_columns_of(task.engine, task.op->needed));
}

static CqaRows *
rows_with_just(Task task, List *exprs)
{
	return cqa_pipeline_rows(task.engine, pipeline_of(task), task.domain, exprs);
}

/*
 * Rows that have at least these columns.  They may be those of a stage, and not a copy.
 */
static CqaRows *
rows_with(Task task, List *columns)
{
	CqaPipeline pipeline = pipeline_of(task);
	CqaRows *rows = list_length(pipeline.inputs) == 1 && pipeline.conditions == NIL
						? ((CqaInput *) linitial(pipeline.inputs))->rows
						: NULL;

	if (rows != NULL && list_difference(columns, rows->columns) == NIL)
		return rows;
	return cqa_pipeline_rows(task.engine, pipeline, task.domain, columns);
}

static CqaRows *
left_rows(Task task)
{
	Task left = part(task, task.op->left);

	return rows_with(left, needed_columns(left));
}

/*
 * Rows that tie count as alike only if all their cells are, so they get no spare ones.
 */
static CqaRows *
rows_to_rank(Task task)
{
	Task left = part(task, task.op->left);

	return task.op->ties == CQA_TIES_CUT ? left_rows(task)
										 : rows_with_just(left, needed_columns(left));
}

/*
 * The rows of the left side, with a last cell for this column, and the task of
 * evaluating the right side for them.
 */
static CqaRows *
outer_rows(Task task, Var *column, Task *inner)
{
	const CqaOperator *op = task.op;
	Task left = part(task, op->left);
	List *parameters = cqa_columns_of(task.engine, op->right->free);
	List *columns = list_concat_unique(needed_columns(left), parameters);
	CqaRows *outer = cqa_rows_create(lappend(list_copy(columns), column));

	cqa_append_pipeline(task.engine, pipeline_of(left), task.domain,
						lappend(columns, makeNullConst(INT4OID, -1, InvalidOid)),
						outer);
	*inner = (Task){task.engine, op->right};
	return parameters != NIL ? cqa_make_domain(task.engine, outer, parameters,
											   op->instance, &inner->domain)
							 : outer;
}

static CqaRows *
subquery_rows(Task task)
{
	const CqaOperator *op = task.op;
	Task inner;
	CqaRows *outer = outer_rows(task, op->column, &inner);
	List *columns =
		with_instance(inner, op->value != NULL ? list_make1(op->value) : NIL);

	/* A subquery that no row reaches must raise no error. */
	cqa_fill_subquery_column(task.engine, op, outer,
							 outer->count > 0 ? rows_with_just(inner, columns)
											  : cqa_rows_create(columns),
							 inner.domain);
	outer->is_read_once = op->nways == 1;
	return outer;
}

static CqaRows *
padded_rows(Task task)
{
	Task left = part(task, task.op->left);
	CqaRows *joined = rows_with_just(left, needed_columns(left));
	Size nmatches = joined->count;
	ListCell *cell;

	foreach(cell, task.op->inputs)
		cqa_pad_rows(task.engine, joined, nmatches,
					 rows_of_stage(part(task, lfirst(cell))));
	return joined;
}

/*
 * Of a list that has an entry for each column of a set operation, those that are
 * needed.
 */
static List *
needed_entries(Task task, List *entries)
{
	List *needed = NIL;
	ListCell *column;
	ListCell *entry;

	forboth(column, task.op->columns, entry, entries)
	{
		if (bms_is_member(lfirst_node(Var, column)->varno, task.op->needed))
			needed = lappend(needed, lfirst(entry));
	}
	return with_instance(task, needed);
}

static CqaRows *
set_rows(Task task)
{
	const CqaOperator *op = task.op;
	List *columns = needed_entries(task, op->columns);
	CqaRows *first = cqa_rows_create(columns);
	CqaRows *rest = op->set_operation == SETOP_UNION ? first : cqa_rows_create(columns);
	ListCell *input;
	ListCell *exprs;

	forboth(input, op->inputs, exprs, op->exprs)
		cqa_append_pipeline(task.engine, pipeline_of(part(task, lfirst(input))),
							task.domain, needed_entries(task, lfirst(exprs)),
							foreach_current_index(input) == 0 ? first : rest);
	return rest == first ? first : cqa_compare_sets(task.engine, op, first, rest);
}

static CqaRows *
rows_in_repair(void *argument)
{
	Task task = *(Task *) argument;

	return rows_with_just(part(task, task.op->left), needed_columns(task));
}

static CqaRows *
rows_in_each_repair(Task task)
{
	List *inputs = NIL;
	ListCell *input;
	ListCell *exprs;

	forboth(input, task.op->inputs, exprs, task.op->exprs)
		inputs = lappend(
			inputs, rows_with_just((Task){task.engine, lfirst(input)}, lfirst(exprs)));
	return cqa_each_repair(task.engine, task.op, inputs, needed_columns(task),
						   rows_in_repair, &task);
}

static CqaRows *
run_stage(Task task)
{
	CqaEngine *engine = task.engine;
	const CqaOperator *op = task.op;

	switch (op->kind)
	{
		case CQA_NUMBER:
			return cqa_number_rows(left_rows(task), (Expr *) op->column, NULL);
		case CQA_PAD:
			return padded_rows(task);
		case CQA_EXISTS:
		case CQA_SCALAR:
			return subquery_rows(task);
		case CQA_GROUP:
			return cqa_group(engine, op, pipeline_of(part(task, op->left)),
							 task.domain);
		case CQA_SET:
			return set_rows(task);
		case CQA_WINDOW:
			return cqa_window_rows(engine, op, rows_to_rank(task),
								   with_instance(task, op->keys));
		case CQA_LIMIT:
			return cqa_limit_rows(engine, op, rows_to_rank(task),
								  with_instance(task, op->keys));
		case CQA_POOL:
			return cqa_pool_rows(engine, op, left_rows(task),
								 with_instance(task, op->keys));
		case CQA_EACH_REPAIR:
			return rows_in_each_repair(task);
		default:
			elog(ERROR, "operator of kind %d is no stage", op->kind);
	}
}

static CqaRows *
rows_of_stage(Task task)
{
	CqaEngine *engine = task.engine;
	Staged *result;
	ListCell *cell;

	if (bms_is_empty(task.op->free))
		task.domain = NULL;
	foreach(cell, engine->results)
	{
		result = lfirst(cell);
		if (result->op == task.op && result->domain == task.domain)
			return result->rows;
		if (result->op == task.op)
			cqa_note_repeated(engine, task.op);
	}
	result = palloc(sizeof(Staged));
	*result = (Staged){task.op, task.domain, run_stage(task)};
	engine->results = lappend(engine->results, result);
	return result->rows;
}

static bool
is_stage(const CqaOperator *op)
{
	if (op->kind == CQA_EXISTS || op->kind == CQA_SCALAR)
		return bms_is_member(op->column->varno, op->needed);
	if (op->kind == CQA_WINDOW)
		return bms_is_member(((CqaAggregate *) linitial(op->aggregates))->column->varno,
							 op->needed);
	return op->kind >= CQA_NUMBER;
}

/* Does a stage in the operator's pipeline read one of these outer columns? */
static bool
has_stage_reading(const CqaOperator *op, const Bitmapset *columns)
{
	check_stack_depth();
	if (op == NULL || is_stage(op))
		return op != NULL && bms_overlap(op->free, columns);
	return has_stage_reading(op->left, columns) ||
		   (op->kind == CQA_JOIN && has_stage_reading(op->right, columns));
}

static CqaPipeline
pipeline_of_join(Task task)
{
	Task inner = part(task, task.op->right);
	CqaPipeline left =
		has_stage_reading(inner.op, task.op->left->provided)
			? cqa_pipeline_of_rows(outer_rows(task, task.op->instance, &inner))
			: pipeline_of(part(task, task.op->left));
	CqaPipeline right = pipeline_of(inner);

	return (CqaPipeline){list_concat(left.inputs, right.inputs),
						 list_concat(left.conditions, right.conditions)};
}

static CqaPipeline
with_scan(CqaPipeline pipeline, CqaInput scan)
{
	pipeline.inputs = lappend(
		pipeline.inputs, memcpy(palloc(sizeof(CqaInput)), &scan, sizeof(CqaInput)));
	return pipeline;
}

static CqaPipeline
pipeline_of(Task task)
{
	const CqaOperator *op = task.op;
	CqaPipeline pipeline = {0};

	check_stack_depth();
	if (is_stage(op))
		return cqa_pipeline_of_rows(rows_of_stage(task));
	if (op->kind == CQA_JOIN)
		return pipeline_of_join(task);
	if (op->kind == CQA_SCAN)
		return with_scan(pipeline, (CqaInput){op});
	if (op->left != NULL)
		pipeline = pipeline_of(part(task, op->left));
	if (op->kind == CQA_FILTER)
		pipeline.conditions = list_concat(pipeline.conditions, op->exprs);
	if (op->kind != CQA_OPTIONAL)
		return pipeline;

	/* An outer join needs something to its left. */
	if (pipeline.inputs == NIL)
	{
		CqaRows *unit = cqa_rows_create(NIL);

		cqa_rows_add_under(unit, CQA_TRUE);
		pipeline.inputs = cqa_pipeline_of_rows(unit).inputs;
	}
	return with_scan(pipeline,
					 (CqaInput){op->right, .is_optional = true, .on = op->exprs});
}

typedef struct Output
{
	Tuplestorestate *store;
	TupleDesc descriptor;
} Output;

static void
put_rows(CqaRow **rows, int count, void *argument)
{
	Output *output = argument;

	for (int r = 0; r < count; r++)
		cqa_put_row(output->store, output->descriptor, rows[r]);
}

void
cqa_store_lineage(CqaEngine *engine, Tuplestorestate *store)
{
	CqaAlgebra *algebra = engine->algebra;
	CqaPipeline pipeline = pipeline_of((Task){engine, algebra->root});
	Output output = {store, ExecTypeFromExprList(algebra->outputs)};

	cqa_budget_phase("returning answers", "rows");
	cqa_run_pipeline(engine, pipeline, NULL, algebra->outputs, put_rows, &output);
}

void
cqa_answer_lineage(CqaEngine *engine, List *answer, CqaCond *sure, CqaCond *maybe)
{
	CqaRows *table =
		rows_with_just((Task){engine, engine->algebra->root}, engine->algebra->outputs);
	CqaConds sures = {0};
	CqaConds maybes = {0};
	ListCell *cell;

	for (Size r = 0; r < table->count; r++)
	{
		CqaRow *row = table->rows[r];

		CQA_TICK(r);

		/* The known cells go first, since they are cheap to compare. */
		for (int varying = 0; varying < 2; varying++)
		{
			foreach(cell, answer)
			{
				int i = foreach_current_index(cell);
				CqaCell value = {lfirst_node(Const, cell)->constvalue,
								 lfirst_node(Const, cell)->constisnull};

				if (row->maybe != CQA_FALSE && row->cells[i].varies == varying)
					(void) cqa_restrict_row(engine, row,
											cqa_has_value(engine, table->types[i],
														  row->cells[i], value,
														  row->maybe));
			}
		}
		cqa_conds_add(&sures, row->cond);
		cqa_conds_add(&maybes, row->maybe);
	}
	*sure = cqa_conds_any(engine, &sures);
	*maybe = cqa_conds_any(engine, &maybes);
}
