/*
 * atom.c
 *	  Questions about atoms and variables that every later stage asks.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"

#include "base/equality.h"
#include "query/query.h"

/* Outputs are read as constants. */
bool
cqa_is_fixed(const CqaVariable *variable)
{
	return variable->is_output || variable->constant != NULL;
}

CqaAttribute *
cqa_attribute_of_expr(const CqaAtom *atom, const Expr *expr)
{
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);

		if (equal(attribute->expr, expr))
			return attribute;
	}
	return NULL;
}

/* The atom's first attribute with this variable, or NULL. */
CqaAttribute *
cqa_attribute_of_variable(const CqaAtom *atom, const CqaVariable *variable)
{
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);

		if (attribute->variable == variable)
			return attribute;
	}
	return NULL;
}

List *
cqa_key_attributes(const CqaAtom *atom)
{
	return list_truncate(list_copy(atom->attributes), list_length(atom->relation->key));
}

Bitmapset *
cqa_variables_of(List *attributes)
{
	Bitmapset *result = NULL;
	ListCell *cell;

	foreach(cell, attributes)
		result =
			bms_add_member(result, ((CqaAttribute *) lfirst(cell))->variable->index);
	return result;
}

Bitmapset *
cqa_fixed_variables(const CqaBranch *branch)
{
	Bitmapset *result = NULL;
	ListCell *cell;

	foreach(cell, branch->variables)
	{
		if (cqa_is_fixed(lfirst(cell)))
			result = bms_add_member(result, foreach_current_index(cell));
	}
	return result;
}

/* The atoms that a branch expression reads. */
Bitmapset *
cqa_varnos(const Expr *expr)
{
	Bitmapset *result = NULL;
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) expr, 0))
		result = bms_add_member(result, lfirst_node(Var, cell)->varno);
	return result;
}

List *
cqa_all_atoms(const CqaQuery *query)
{
	List *atoms = NIL;
	ListCell *cell;

	foreach(cell, query->branches)
		atoms = list_concat(atoms, ((CqaBranch *) lfirst(cell))->atoms);
	return atoms;
}

static List *
add_columns(List *columns, const void *expr, int varno)
{
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) expr, 0))
	{
		Var *var = lfirst_node(Var, cell);

		CHECK_FOR_INTERRUPTS();
		if (var->varno == varno)
			columns =
				list_append_unique(columns, makeVar(1, var->varattno, var->vartype,
													var->vartypmod, var->varcollid, 0));
	}
	return columns;
}

static List *
add_atom_columns(List *columns, const CqaBranch *branch, const CqaAtom *atom)
{
	ListCell *cell;

	foreach(cell, atom->attributes)
		columns = add_columns(columns, ((CqaAttribute *) lfirst(cell))->expr, 1);
	foreach(cell, branch->variables)
		columns =
			add_columns(columns, ((CqaVariable *) lfirst(cell))->computed, atom->varno);
	columns = add_columns(columns, atom->filters, 1);
	return add_columns(columns, branch->conditions, atom->varno);
}

/* The columns of a relation that the query reads, the key first. */
List *
cqa_columns_read(const CqaQuery *query, const CqaRelation *relation)
{
	List *columns = list_copy(relation->key);
	ListCell *branch_cell;
	ListCell *cell;

	foreach(branch_cell, query->branches)
	{
		CqaBranch *branch = lfirst(branch_cell);

		foreach(cell, branch->atoms)
		{
			CqaAtom *atom = lfirst(cell);

			if (atom->relation == relation)
				columns = add_atom_columns(columns, branch, atom);
		}
	}
	return columns;
}

/* A row expression, or a List of them, as read from this atom. */
Expr *
cqa_branch_expr(const CqaAtom *atom, const Expr *row_expr)
{
	Node *result = copyObjectImpl(row_expr);

	ChangeVarNodes(result, 1, atom->varno, 0);
	return (Expr *) result;
}

/* A branch expression for the variable that reads only these atoms. */
Expr *
cqa_variable_expr(const CqaVariable *variable, List *atoms)
{
	ListCell *cell;

	foreach(cell, variable->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);

		if (list_member_ptr(atoms, attribute->atom))
			return cqa_branch_expr(attribute->atom, attribute->expr);
	}
	return variable->computed;
}

/* A branch expression, read where the select list reads it. */
Expr *
cqa_output_expr(const CqaOutput *output)
{
	if (output->attribute != NULL)
		return cqa_branch_expr(output->attribute->atom, output->attribute->expr);
	return output->variable != NULL ? output->variable->computed : output->constant;
}

/* What a row must satisfy on its own, equalities with constants aside. */
List *
cqa_row_tests(const CqaAtom *atom)
{
	List *tests = list_copy(atom->filters);
	ListCell *cell;

	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaVariable *variable = attribute->variable;
		CqaAttribute *first = cqa_attribute_of_variable(atom, variable);

		if (variable->constant != NULL)
			continue;
		if (first != attribute)
			tests = lappend(tests, cqa_make_equality(first->expr, attribute->expr));
		else if (variable->not_null && list_length(variable->attributes) == 1)
			tests = lappend(tests, cqa_make_null_test(attribute->expr, IS_NOT_NULL));
	}
	return tests;
}

/* All that a row must satisfy on its own.  What cannot fail comes first. */
List *
cqa_row_conditions(const CqaAtom *atom)
{
	List *plain = NIL;
	List *derived = NIL;
	ListCell *cell;

	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		List **list = IsA(attribute->expr, Var) ? &plain : &derived;

		if (attribute->variable->constant != NULL)
			*list = lappend(*list, cqa_make_equality(attribute->expr,
													 attribute->variable->constant));
	}
	return list_concat(list_concat(plain, cqa_row_tests(atom)), derived);
}

/* Is it the same for all rows of a block? */
static bool
is_about_key(const CqaAtom *atom, Expr *condition)
{
	Expr *left;
	Expr *right;
	ListCell *cell;

	if (cqa_split_equality(condition, &left, &right) &&
		list_member(atom->relation->key, left) && cqa_varnos(right) == NULL)
		return true;
	foreach(cell, add_columns(NIL, condition, 1))
	{
		Var *var = lfirst(cell);

		if (!list_member(atom->relation->key, var) ||
			!cqa_equal_means_identical(var->vartype, var->varcollid))
			return false;
	}
	return true;
}

/*
 * Splits the atom's conditions into those that may go in WHERE, since they drop
 * whole blocks, and the rest.  With one_row_blocks, all may.
 */
List *
cqa_block_conditions(const CqaAtom *atom, bool one_row_blocks, List **rest)
{
	List *result = NIL;
	ListCell *cell;

	*rest = NIL;
	foreach(cell, cqa_row_conditions(atom))
	{
		if (one_row_blocks || is_about_key(atom, lfirst(cell)))
			result = lappend(result, lfirst(cell));
		else
			*rest = lappend(*rest, lfirst(cell));
	}
	return result;
}

/*
 * An attribute, for use on rows that may fail the atom's conditions: those may
 * be all that keeps a derived column from dividing by zero.
 */
Expr *
cqa_guarded_expr(const CqaAttribute *attribute)
{
	List *conditions =
		IsA(attribute->expr, Var) ? NIL : cqa_row_conditions(attribute->atom);

	if (conditions == NIL)
		return attribute->expr;
	return cqa_make_case(make_ands_explicit(conditions), attribute->expr, NULL);
}

CqaRelation *
cqa_values_relation(List *rows, List *column_names)
{
	CqaRelation *relation = palloc0(sizeof(CqaRelation));

	relation->name = "VALUES";
	relation->values = rows;
	relation->column_names = column_names;
	return relation;
}
