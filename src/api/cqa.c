/*
 * cqa.c
 *	  The settings, and the SQL-callable functions that take a query.
 *
 * Each runs in a memory context of its own, so that a statement can make any
 * number of calls.
 */
#include "postgres.h"

#include <limits.h>

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/budget.h"
#include "catalog/sweep.h"
#include "plan/evaluate.h"
#include "scan/planning.h"
#include "report/record.h"
#include "report/report.h"
#include "rewrite/rewrite.h"
#include "api/view.h"

PG_MODULE_MAGIC;

PG_FUNCTION_INFO_V1(cqa_certain);
PG_FUNCTION_INFO_V1(cqa_answers);
PG_FUNCTION_INFO_V1(cqa_audit);
PG_FUNCTION_INFO_V1(cqa_counterexample);
PG_FUNCTION_INFO_V1(cqa_classify);
PG_FUNCTION_INFO_V1(cqa_explain);
PG_FUNCTION_INFO_V1(cqa_rewrite);
PG_FUNCTION_INFO_V1(cqa_create_view);
PG_FUNCTION_INFO_V1(cqa_view_answers);

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	static const struct config_enum_entry methods[] = {
		{"auto", CQA_AUTO, false},
		{"fixpoint", CQA_FIXPOINT, false},
		{"rewriting", CQA_REWRITING, false},
		{"sat", CQA_SAT, false},
		{NULL, 0, false}};

	DefineCustomEnumVariable(
		"cqa.method", "Sets the method that computes certain answers.",
		"A method that is not exact for a query is refused.", &cqa_method, CQA_AUTO,
		methods, PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"cqa.max_memory",
		"Sets the most memory that one call may use, the solver's included.", NULL,
		&cqa_max_memory, cqa_max_memory, 64, MAX_KILOBYTES, PGC_USERSET, GUC_UNIT_KB,
		NULL, NULL, NULL);
	DefineCustomIntVariable("cqa.progress",
							"Sets the time between the notices of a long call.",
							"Zero turns them off.", &cqa_progress, cqa_progress, 0,
							INT_MAX, PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
	MarkGUCPrefixReserved("cqa");
	cqa_install_planner_hook();
	cqa_install_sweep_hook();
}

/* Returns the caller's context.  After an error, the call's goes with that one. */
static MemoryContext
begin_call(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(CurrentMemoryContext, "cqa call",
													   ALLOCSET_DEFAULT_SIZES));
}

static Datum
end_call(MemoryContext caller, Datum result)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return result;
}

static Datum
end_call_with_text(MemoryContext caller, const char *result)
{
	MemoryContext call = MemoryContextSwitchTo(caller);
	Datum text = CStringGetTextDatum(result);

	MemoryContextDelete(call);
	return text;
}

static char *
text_argument(FunctionCallInfo fcinfo, int number)
{
	return text_to_cstring(PG_GETARG_TEXT_PP(number));
}

/* The position of the argument among the choices, which end with NULL. */
static int
choice_argument(FunctionCallInfo fcinfo, int number, const char *what,
				const char *const *choices)
{
	char *value = text_argument(fcinfo, number);
	StringInfoData list;

	initStringInfo(&list);
	for (int i = 0; choices[i] != NULL; i++)
	{
		if (pg_strcasecmp(value, choices[i]) == 0)
			return i;
		appendStringInfo(&list, "%s\"%s\"", i > 0 ? ", " : "", choices[i]);
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unrecognized %s \"%s\"", what, value),
			errhint("The choices are %s.", list.data));
}

/* The query in this argument, ready to run; with_params takes the later ones as values.
 */
static CqaStatement *
statement_argument(FunctionCallInfo fcinfo, int number, bool with_params)
{
	CqaParams params = {0};
	CqaStatement *statement;

	if (with_params && PG_NARGS() > number + 1)
		params.count =
			Max(extract_variadic_args(fcinfo, number + 1, false, &params.values,
									  &params.types, &params.nulls),
				0);
	statement = cqa_statement_parse(text_argument(fcinfo, number),
									params.count > 0 ? &params : NULL);
	cqa_require_params(statement);
	return statement;
}

Datum
cqa_certain(PG_FUNCTION_ARGS)
{
	MemoryContext caller;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	caller = begin_call();
	return end_call(caller, BoolGetDatum(cqa_is_certain(cqa_query_boolean(
								statement_argument(fcinfo, 0, true)))));
}

/* Can values of the query's column be returned as they are, under this definition? */
static bool
column_fits(const CqaColumn *column, Form_pg_attribute definition)
{
	if (definition->atttypid == column->type)
		return definition->atttypmod < 0 || definition->atttypmod == column->typmod;
	return definition->atttypmod < 0 &&
		   get_typtype(definition->atttypid) != TYPTYPE_DOMAIN &&
		   TypeCategory(definition->atttypid) == TypeCategory(column->type) &&
		   (definition->atttypid == getBaseType(column->type) ||
			(definition->atttypid == TEXTOID &&
			 getBaseType(column->type) == VARCHAROID));
}

static char *
column_definitions(List *columns)
{
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	foreach(cell, cqa_with_distinct_names(columns))
	{
		CqaColumn *column = lfirst(cell);

		appendStringInfo(&text, "%s%s %s", text.len > 0 ? ", " : "",
						 quote_identifier(column->name),
						 format_type_with_typemod(column->type, column->typmod));
	}
	return text.data;
}

/* What is wrong with the column definition list, or NULL. */
static const char *
definition_mismatch(List *columns, TupleDesc definitions)
{
	if (definitions == NULL)
		return "The call has none.";
	if (definitions->natts != list_length(columns))
		return psprintf("Columns in the list: %d; in the query: %d.",
						definitions->natts, list_length(columns));
	for (int i = 0; i < definitions->natts; i++)
	{
		CqaColumn *column = list_nth(columns, i);
		Form_pg_attribute definition = TupleDescAttr(definitions, i);

		if (!column_fits(column, definition))
			return psprintf(
				"Column %d is %s in the list and %s in the query.", i + 1,
				format_type_with_typemod(definition->atttypid, definition->atttypmod),
				format_type_with_typemod(column->type, column->typmod));
	}
	return NULL;
}

static void
return_answers(FunctionCallInfo fcinfo, const CqaStatement *statement)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	CqaQuery *query = cqa_query_with_outputs(statement);
	const char *mismatch;

	if (result == NULL || !IsA(result, ReturnSetInfo))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("set-valued function called in context that cannot accept a set"));
	mismatch = definition_mismatch(statement->columns, result->expectedDesc);
	if (mismatch != NULL)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column definition list does not fit the query"),
				errdetail_internal("%s", mismatch),
				statement->columns == NIL
					? errhint("The query has no columns; call cqa_certain instead.")
					: errhint("Call it as SELECT * FROM cqa_answers(...) AS t(%s).",
							  column_definitions(statement->columns)));
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	if (statement->is_exists)
	{
		Datum value = BoolGetDatum(cqa_is_certain(query));
		bool is_null = false;

		tuplestore_putvalues(result->setResult, result->setDesc, &value, &is_null);
	}
	else
		cqa_store_certain_answers(query, result->setResult);
}

Datum
cqa_answers(PG_FUNCTION_ARGS)
{
	MemoryContext caller = begin_call();

	if (PG_ARGISNULL(0))
		InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	else
		return_answers(fcinfo, statement_argument(fcinfo, 0, true));
	return end_call(caller, (Datum) 0);
}

Datum
cqa_view_answers(PG_FUNCTION_ARGS)
{
	MemoryContext caller = begin_call();

	return_answers(fcinfo,
				   cqa_statement_of_view(get_fn_expr_argtype(fcinfo->flinfo, 0)));
	return end_call(caller, (Datum) 0);
}

Datum
cqa_audit(PG_FUNCTION_ARGS)
{
	MemoryContext caller = begin_call();

	InitMaterializedSRF(fcinfo, 0);
	cqa_report_audit(statement_argument(fcinfo, 0, false),
					 (ReturnSetInfo *) fcinfo->resultinfo);
	return end_call(caller, (Datum) 0);
}

Datum
cqa_counterexample(PG_FUNCTION_ARGS)
{
	MemoryContext caller = begin_call();

	InitMaterializedSRF(fcinfo, 0);
	if (!PG_ARGISNULL(0))
		cqa_report_counterexample(statement_argument(fcinfo, 0, false),
								  PG_ARGISNULL(1) ? NULL : PG_GETARG_JSONB_P(1),
								  (ReturnSetInfo *) fcinfo->resultinfo);
	return end_call(caller, (Datum) 0);
}

Datum
cqa_classify(PG_FUNCTION_ARGS)
{
	MemoryContext caller = begin_call();
	bool is_runnable;
	CqaQuery *query = cqa_query_to_classify(text_argument(fcinfo, 0), &is_runnable);

	return end_call_with_text(caller, cqa_class_name(cqa_classify_query(query)->class));
}

Datum
cqa_explain(PG_FUNCTION_ARGS)
{
	static const char *const formats[] = {"text", "json", "dot", NULL};
	static char *(*const writers[])(const CqaPlan *) = {
		cqa_explain_text, cqa_explain_json, cqa_explain_dot};
	MemoryContext caller = begin_call();
	int format = choice_argument(fcinfo, 1, "format", formats);
	bool is_runnable;
	CqaQuery *query = cqa_query_to_classify(text_argument(fcinfo, 0), &is_runnable);

	return end_call_with_text(caller, writers[format](cqa_plan(query, is_runnable)));
}

Datum
cqa_rewrite(PG_FUNCTION_ARGS)
{
	static const char *const dialects[] = {
		[CQA_POSTGRESQL] = "postgresql", [CQA_STANDARD] = "standard", NULL};
	MemoryContext caller = begin_call();
	CqaDialect dialect = choice_argument(fcinfo, 1, "dialect", dialects);
	CqaStatement *statement = cqa_statement_parse(text_argument(fcinfo, 0), NULL);
	CqaClassification *classification =
		cqa_classify_query(cqa_query_with_outputs(statement));

	cqa_require_rewriting(classification);
	return end_call_with_text(
		caller,
		cqa_rewriting_to_keep(classification, dialect,
							  statement->is_exists
								  ? ((CqaColumn *) linitial(statement->columns))->name
								  : NULL));
}

Datum
cqa_create_view(PG_FUNCTION_ARGS)
{
	MemoryContext caller = begin_call();

	return end_call(caller,
					ObjectIdGetDatum(cqa_define_view(
						PG_GETARG_TEXT_PP(0), statement_argument(fcinfo, 1, false))));
}
