/*
 * step.c
 *	  Naming, opening and joining the WITH steps of a rewriting.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "base/equality.h"
#include "base/lists.h"
#include "rewrite/step.h"

static const char *
variable_name(const CqaVariable *variable)
{
	ListCell *cell;

	foreach(cell, variable->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		Var *var = (Var *) attribute->expr;

		if (IsA(var, Var) && var->varattno > 0)
			return strVal(
				list_nth(attribute->atom->relation->column_names, var->varattno - 1));
	}
	return "computed";
}

/* Writes the step up to the end of its select list. */
CqaStep *
cqa_begin_step(CqaWriter *writer, const char *name, List *variables, List *values,
			   const CqaScope *scope, bool distinct)
{
	CqaStep *step = palloc0(sizeof(CqaStep));
	List *taken = NIL;

	/* Subqueries that stay whole name their tables without a schema. */
	do
		step->name = cqa_unique_name(name, &writer->taken);
	while (OidIsValid(RelnameGetRelid(step->name)));
	step->variables = variables;
	step->values = values;

	appendStringInfo(&writer->with, "%s%s AS (" CQA_STEP_NEWLINE "SELECT %s",
					 writer->with.len == 0 ? "WITH " : ",\n",
					 cqa_sql_name(writer->dialect, step->name),
					 distinct ? "DISTINCT " : "");
	for (int i = 0; i < list_length(variables); i++)
	{
		Expr *value = list_nth(values, i);
		const char *own_name = cqa_column_name(scope, value);
		char *column = cqa_unique_name(
			own_name != NULL ? own_name : variable_name(list_nth(variables, i)),
			&taken);

		step->column_names = lappend(step->column_names, makeString(column));
		appendStringInfo(&writer->with, "%s%s%s", i > 0 ? ", " : "",
						 cqa_sql(scope, value), cqa_sql_as(scope, value, column));
	}
	if (variables == NIL)
	{
		step->column_names = list_make1(makeString("found"));
		appendStringInfoString(&writer->with, "1 AS found");
	}
	return step;
}

/* Writes "HAVING every row meets these conditions", a condition to a line. */
void
cqa_write_having_all(CqaWriter *writer, const CqaScope *scope, List *conditions)
{
	char *frame = cqa_sql(scope, cqa_all_rows_pass(cqa_as_flag(NIL)));
	char *hole = strstr(frame, " WHEN ") + strlen(" WHEN ");

	appendStringInfo(&writer->with, CQA_STEP_NEWLINE "HAVING %.*s",
					 (int) (hole - frame), frame);
	cqa_sql_clause(&writer->with, scope, "", conditions,
				   CQA_STEP_NEWLINE "                 AND ");
	appendStringInfoString(&writer->with, hole + strlen("true"));
}

void
cqa_end_step(CqaWriter *writer)
{
	appendStringInfoString(&writer->with, "\n)");
}

/* The part's outputs by the plain join. */
CqaStep *
cqa_plain_step(CqaWriter *writer, const CqaPart *part, const char *name)
{
	CqaScope *scope = cqa_branch_scope(writer->dialect, part->branch);
	CqaStep *step = cqa_begin_step(writer, name, part->outputs, cqa_part_outputs(part),
								   scope, true);

	cqa_append_join(&writer->with, scope, part, CQA_STEP_NEWLINE);
	cqa_end_step(writer);
	return step;
}

List *
cqa_bind(List *bindings, const CqaVariable *variable, Expr *value)
{
	CqaBinding *binding = palloc(sizeof(CqaBinding));

	binding->variable = variable;
	binding->value = value;
	return lappend(bindings, binding);
}

/* The variable's first binding, or NULL. */
Expr *
cqa_bound_value(List *bindings, const CqaVariable *variable)
{
	ListCell *cell;

	foreach(cell, bindings)
	{
		if (((CqaBinding *) lfirst(cell))->variable == variable)
			return ((CqaBinding *) lfirst(cell))->value;
	}
	return NULL;
}

/*
 * Brings a step into scope.  Returns the equalities between its columns and the
 * variables that are bound already, and binds the others.
 */
List *
cqa_join_step(CqaScope *scope, const CqaStep *step, List **bindings)
{
	int varno = cqa_scope_add(scope, step->name, step->column_names);
	List *equalities = NIL;

	for (int i = 0; i < list_length(step->variables); i++)
	{
		CqaVariable *variable = list_nth(step->variables, i);
		Node *like = list_nth(step->values, i);
		Expr *column = (Expr *) makeVar(varno, (AttrNumber) (i + 1), exprType(like),
										exprTypmod(like), exprCollation(like), 0);
		Expr *bound = cqa_bound_value(*bindings, variable);

		if (bound != NULL)
			equalities = lappend(equalities, cqa_make_equality(column, bound));
		else
			*bindings = cqa_bind(*bindings, variable, column);
	}
	return equalities;
}
