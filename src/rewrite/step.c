/*
 * step.c
 *	  Naming and joining the steps of a rewriting.
 */
#include "postgres.h"

#include "catalog/namespace.h"

#include "base/equality.h"
#include "base/lists.h"
#include "query/join.h"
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

/* Makes the SELECT a step that yields these values for the variables. */
CqaStep *
cqa_make_step(CqaWriter *writer, const char *name, CqaSelect *select, List *variables,
			  List *values)
{
	CqaStep *step = palloc0(sizeof(CqaStep));
	List *taken = NIL;
	ListCell *variable;
	ListCell *value;

	/* Subqueries that stay whole are printed with tables that have no schema. */
	do
		select->name = cqa_unique_name(name, &writer->taken);
	while (OidIsValid(RelnameGetRelid(select->name)));
	step->select = select;
	step->variables = variables;
	select->outputs = values;
	forboth(variable, variables, value, values)
	{
		const char *own_name = cqa_column_name(select, lfirst(value));

		select->names =
			lappend(select->names,
					makeString(cqa_unique_name(
						own_name != NULL ? own_name : variable_name(lfirst(variable)),
						&taken)));
	}
	if (variables == NIL)
	{
		select->outputs = list_make1(cqa_make_integer(1));
		select->names = list_make1(makeString("found"));
	}
	return step;
}

/* The variables, and then the carriers whose attributes belong to these atoms. */
List *
cqa_with_carriers(const CqaWriter *writer, List *variables, List *atoms)
{
	ListCell *cell;

	variables = list_copy(variables);
	foreach(cell, writer->carriers)
	{
		CqaCarrier *carrier = lfirst(cell);

		if (list_member_ptr(atoms, carrier->attribute->atom))
			variables = lappend(variables, &carrier->variable);
	}
	return variables;
}

/* The part's outputs by the plain join. */
CqaStep *
cqa_plain_step(CqaWriter *writer, const CqaPart *part, const char *name)
{
	CqaSelect *select = cqa_join_of(part, NIL);
	List *variables = cqa_with_carriers(writer, part->outputs, part->atoms);
	List *values = NIL;
	ListCell *cell;

	select->distinct = true;
	foreach(cell, variables)
		values = lappend(values, cqa_variable_expr(lfirst(cell), part->atoms));
	return cqa_make_step(writer, name, select, variables, values);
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
 * Adds a step to FROM.  Returns the equalities between its columns and the
 * variables that are bound already, and binds the others.
 */
List *
cqa_join_step(CqaSelect *select, const CqaStep *step, List **bindings)
{
	CqaRange *range = cqa_from_select(select, step->select, step->select->name);
	List *equalities = NIL;
	ListCell *cell;

	foreach(cell, step->variables)
	{
		Expr *column = cqa_range_column(range, foreach_current_index(cell));
		Expr *bound = cqa_bound_value(*bindings, lfirst(cell));

		if (bound != NULL)
			equalities = lappend(equalities, cqa_make_equality(column, bound));
		else
			*bindings = cqa_bind(*bindings, lfirst(cell), column);
	}
	return equalities;
}
