/*
 * functions.c
 *	  The SQL-callable functions that take a query.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "api/call.h"
#include "api/view.h"
#include "catalog/watch.h"
#include "plan/evaluate.h"
#include "query/columns.h"
#include "report/report.h"
#include "rewrite/rewrite.h"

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

/*
 * The query in an argument, ready to run, with the values from argument "first_value"
 * on.
 */
static CqaStatement *
statement_argument(FunctionCallInfo fcinfo, int number, int first_value)
{
	CqaParams params = {0};
	CqaStatement *statement;

	if (PG_NARGS() > first_value)
		params.count =
			Max(extract_variadic_args(fcinfo, first_value, false, &params.values,
									  &params.types, &params.nulls),
				0);
	statement = cqa_statement_parse(text_argument(fcinfo, number),
									params.count > 0 ? &params : NULL);
	cqa_require_params(statement);
	cqa_watch_query((Node *) statement->written);
	return statement;
}

CQA_FUNCTION(cqa_certain)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	return BoolGetDatum(cqa_is_certain(statement_argument(fcinfo, 0, 1)));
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
	const char *mismatch;

	if (result == NULL || !IsA(result, ReturnSetInfo))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("set-valued function called in context that cannot accept a set"));
	mismatch = definition_mismatch(statement->columns, result->expectedDesc);
	if (mismatch != NULL)
	{
		/* If the query is refused too, that comes first. */
		(void) cqa_query_with_outputs(statement);
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column definition list does not fit the query"),
				errdetail_internal("%s", mismatch),
				statement->columns == NIL
					? errhint("The query has no columns; call cqa_certain instead.")
					: errhint("Call it as SELECT * FROM cqa_answers(...) AS t(%s).",
							  column_definitions(statement->columns)));
	}
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	(void) cqa_store_result(statement, result->setResult);
}

CQA_FUNCTION(cqa_answers)
{
	if (PG_ARGISNULL(0))
		InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	else
		return_answers(fcinfo, statement_argument(fcinfo, 0, 1));
	return (Datum) 0;
}

CQA_FUNCTION(cqa_view_answers)
{
	return_answers(fcinfo,
				   cqa_statement_of_view(get_fn_expr_argtype(fcinfo->flinfo, 0)));
	return (Datum) 0;
}

CQA_FUNCTION(cqa_audit)
{
	InitMaterializedSRF(fcinfo, 0);
	if (!PG_ARGISNULL(0))
		cqa_report_audit(statement_argument(fcinfo, 0, 1),
						 (ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}

CQA_FUNCTION(cqa_ranges)
{
	InitMaterializedSRF(fcinfo, 0);
	if (!PG_ARGISNULL(0))
		cqa_report_ranges(statement_argument(fcinfo, 0, 1),
						  (ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}

CQA_FUNCTION(cqa_counterexample)
{
	InitMaterializedSRF(fcinfo, 0);
	if (!PG_ARGISNULL(0))
		cqa_report_counterexample(statement_argument(fcinfo, 0, 2),
								  PG_ARGISNULL(1) ? NULL : PG_GETARG_JSONB_P(1),
								  (ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}

CQA_FUNCTION(cqa_classify)
{
	CqaStatement *statement;
	CqaQuery *query = cqa_query_to_classify(text_argument(fcinfo, 0), &statement);

	return cqa_text_result(cqa_class_name(cqa_classify_query(query)->class));
}

CQA_FUNCTION(cqa_explain)
{
	static const char *const formats[] = {"text", "json", "dot", NULL};
	static char *(*const writers[])(const CqaPlan *) = {
		cqa_explain_text, cqa_explain_json, cqa_explain_dot};
	int format = choice_argument(fcinfo, 1, "format", formats);
	CqaStatement *statement;
	CqaQuery *query = cqa_query_to_classify(text_argument(fcinfo, 0), &statement);

	return cqa_text_result(writers[format](cqa_plan_to_explain(query, statement)));
}

CQA_FUNCTION(cqa_rewrite)
{
	static const char *const dialects[] = {
		[CQA_POSTGRESQL] = "postgresql", [CQA_STANDARD] = "standard", NULL};
	CqaDialect dialect = choice_argument(fcinfo, 1, "dialect", dialects);
	CqaStatement *statement = cqa_statement_parse(text_argument(fcinfo, 0), NULL);
	CqaClassification *classification =
		cqa_classify_query(cqa_query_with_outputs(statement));

	cqa_require_rewriting(classification);
	return cqa_text_result(cqa_rewriting_sql(
		classification, dialect,
		statement->is_exists ? ((CqaColumn *) linitial(statement->columns))->name
							 : NULL));
}

CQA_FUNCTION(cqa_create_view)
{
	return ObjectIdGetDatum(
		cqa_define_view(PG_GETARG_TEXT_PP(0), statement_argument(fcinfo, 1, 2)));
}

CQA_FUNCTION(cqa_conflicts)
{
	InitMaterializedSRF(fcinfo, 0);
	cqa_report_conflicts(PG_GETARG_OID(0), (ReturnSetInfo *) fcinfo->resultinfo);
	return (Datum) 0;
}
