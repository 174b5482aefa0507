/*
 * answer_scan.c
 *	  The plan node that returns the certain answers of a query.
 *
 * The plan holds only the query.  Keys, privileges and the method are looked up each
 * time that it runs, as in a call of cqa_answers, since they depend on the snapshot and
 * the role.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/extensible.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "api/answer_scan.h"
#include "api/call.h"
#include "api/mode.h"
#include "catalog/expected.h"
#include "catalog/watch.h"
#include "plan/evaluate.h"

typedef struct AnswerScan
{
	CustomScanState base;
	Query *query;
	ExprState *declared;
	List *expressions; /* an ExprState for each parameter */
	bool only_explains;

	CqaParams params; /* the values for which the answers were computed */
	Tuplestorestate *answers;
	bool must_check_params;
	TupleTableSlot *row;

	const char *class_name; /* NULL until the query has been planned */
	CqaMethod method;
	CqaCounts counts;
} AnswerScan;

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	AnswerScan *scan = (AnswerScan *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	List *values = list_copy_tail(plan->custom_exprs, 1);
	int count = list_length(values);

	if (boolVal(lsecond(plan->custom_private)))
		cqa_refuse_backup();
	scan->query = linitial(plan->custom_private);
	scan->declared = ExecInitExpr(linitial(plan->custom_exprs), &node->ss.ps);
	scan->expressions = ExecInitExprList(values, &node->ss.ps);
	scan->only_explains = (flags & EXEC_FLAG_EXPLAIN_ONLY) != 0;
	scan->params =
		(CqaParams){count, palloc0(count * sizeof(Oid)), palloc0(count * sizeof(Datum)),
					palloc0(count * sizeof(bool))};
	scan->must_check_params = true;
	scan->row = ExecInitExtraTupleSlot(
		estate, node->ss.ss_ScanTupleSlot->tts_tupleDescriptor, &TTSOpsMinimalTuple);
}

/* Returns whether some value is new.  EXPLAIN without ANALYZE knows only constants. */
static bool
evaluate_params(AnswerScan *scan)
{
	CqaParams *params = &scan->params;
	bool changed = false;
	ListCell *cell;

	foreach(cell, scan->expressions)
	{
		ExprState *expression = lfirst(cell);
		int i = foreach_current_index(cell);
		Oid type = exprType((Node *) expression->expr);
		MemoryContext previous;
		int16 length;
		bool by_value;
		bool is_null;
		Datum value;

		if (scan->only_explains && !IsA(expression->expr, Const))
			continue;
		value = ExecEvalExprSwitchContext(expression, scan->base.ss.ps.ps_ExprContext,
										  &is_null);
		get_typlenbyval(type, &length, &by_value);
		if (OidIsValid(params->types[i]) && is_null == params->nulls[i] &&
			(is_null || datumIsEqual(value, params->values[i], by_value, length)))
			continue;
		if (OidIsValid(params->types[i]) && !params->nulls[i] && !by_value)
			pfree(DatumGetPointer(params->values[i]));
		previous = MemoryContextSwitchTo(scan->base.ss.ps.state->es_query_cxt);
		params->values[i] = is_null ? (Datum) 0 : datumCopy(value, by_value, length);
		MemoryContextSwitchTo(previous);
		params->types[i] = type;
		params->nulls[i] = is_null;
		changed = true;
	}
	return changed;
}

static CqaStatement *
bound_statement(AnswerScan *scan)
{
	Query *query = copyObjectImpl(scan->query);
	bool is_null;
	Datum declared =
		ExecEvalExpr(scan->declared, scan->base.ss.ps.ps_ExprContext, &is_null);

	AcquireRewriteLocks(query, true, false);
	cqa_watch_query((Node *) query);
	if (!is_null)
		cqa_require_declarations(DatumGetArrayTypeP(declared), query);
	return cqa_statement_from_query(query, &scan->params);
}

static void
note_plan(AnswerScan *scan, const CqaPlan *plan)
{
	if (scan->class_name == NULL)
		scan->class_name =
			MemoryContextStrdup(scan->base.ss.ps.state->es_query_cxt,
								cqa_class_name(plan->classification->class));
	scan->method = plan->method;
}

static void
answer(void *argument)
{
	AnswerScan *scan = argument;
	CqaCounts *outer = cqa_counts;

	cqa_counts = scan->base.ss.ps.instrument != NULL ? &scan->counts : outer;
	PG_TRY();
	{
		note_plan(scan, cqa_store_result(bound_statement(scan), scan->answers));
	}
	PG_FINALLY();
	{
		cqa_counts = outer;
	}
	PG_END_TRY();
}

/* The answers are kept until a parameter changes. */
static void
refresh(AnswerScan *scan)
{
	MemoryContext previous;

	scan->must_check_params = false;
	if (!evaluate_params(scan) && scan->answers != NULL)
		return;
	previous = MemoryContextSwitchTo(scan->base.ss.ps.state->es_query_cxt);
	if (scan->answers == NULL)
		scan->answers = tuplestore_begin_heap(true, false, work_mem);
	tuplestore_clear(scan->answers);
	cqa_run_call(answer, scan);
	MemoryContextSwitchTo(previous);
}

static TupleTableSlot *
next_answer(ScanState *node)
{
	AnswerScan *scan = (AnswerScan *) node;
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);

	if (scan->must_check_params)
		refresh(scan);
	if (!tuplestore_gettupleslot(scan->answers,
								 ScanDirectionIsForward(node->ps.state->es_direction),
								 false, scan->row))
		return slot;
	slot_getallattrs(scan->row);
	for (int i = 0; i < slot->tts_tupleDescriptor->natts; i++)
	{
		slot->tts_values[i] = scan->row->tts_values[i];
		slot->tts_isnull[i] = scan->row->tts_isnull[i];
	}
	return ExecStoreVirtualTuple(slot);
}

/*
 * After a concurrent update, PostgreSQL asks a scan without a table for its rows by
 * this function instead.
 */
static bool
recheck_answer(ScanState *node, TupleTableSlot *slot)
{
	return !TTS_EMPTY(next_answer(node));
}

static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, next_answer, recheck_answer);
}

static void
rescan(CustomScanState *node)
{
	AnswerScan *scan = (AnswerScan *) node;

	ExecClearTuple(scan->row);
	ExecScanReScan(&node->ss);
	scan->must_check_params |= node->ss.ps.chgParam != NULL;
	if (scan->answers != NULL)
		tuplestore_rescan(scan->answers);
}

static void
end_scan(CustomScanState *node)
{
	AnswerScan *scan = (AnswerScan *) node;

	ExecClearTuple(scan->row);
	if (scan->answers != NULL)
		tuplestore_end(scan->answers);
}

static void
plan_without_running(void *argument)
{
	CqaStatement *statement = bound_statement(argument);

	note_plan(argument,
			  cqa_plan_to_explain(cqa_query_with_outputs(statement), statement));
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *output)
{
	AnswerScan *scan = (AnswerScan *) node;

	if (scan->only_explains)
	{
		(void) evaluate_params(scan);
		cqa_run_call(plan_without_running, scan);
	}
	if (scan->class_name == NULL)
		return;
	ExplainPropertyText("Class", scan->class_name, output);
	ExplainPropertyText("Method", cqa_method_name(scan->method), output);
	if (!output->analyze)
		return;
	ExplainPropertyUInteger("Rows Read", NULL, scan->counts.rows_read, output);
	ExplainPropertyUInteger("Conflicts Met", NULL, scan->counts.conflicts, output);
	ExplainPropertyUInteger("Solver Calls", NULL, scan->counts.solver_calls, output);
}

static Node *
create_state(CustomScan *plan)
{
	static const CustomExecMethods methods = {.CustomName = "cqa",
											  .BeginCustomScan = begin_scan,
											  .ExecCustomScan = execute_scan,
											  .EndCustomScan = end_scan,
											  .ReScanCustomScan = rescan,
											  .ExplainCustomScan = explain_scan};
	AnswerScan *scan = palloc0(sizeof(AnswerScan));

	NodeSetTag(scan, T_CustomScanState);
	scan->base.methods = &methods;
	return (Node *) scan;
}

void
cqa_fill_answer_scan(CustomScan *scan, Query *query, Expr *declared, List *values,
					 bool by_mode)
{
	static const CustomScanMethods methods = {"cqa", create_state};

	scan->methods = &methods;
	scan->custom_exprs = lcons(declared, values);
	scan->custom_private = list_make2(query, makeBoolean(by_mode));
}
