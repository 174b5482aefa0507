/*
 * join.c
 *	  Atoms back into the plain join, which ignores conflicts.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "query/join.h"

/* What relates the part's atoms to each other, as branch expressions. */
List *
cqa_cross_conditions(const CqaPart *part)
{
	List *result = NIL;
	ListCell *cell;
	ListCell *atom_cell;

	foreach(cell, part->branch->variables)
	{
		CqaVariable *variable = lfirst(cell);
		Expr *first = NULL;

		if (variable->constant != NULL)
			continue;
		foreach(atom_cell, part->atoms)
		{
			CqaAttribute *attribute =
				cqa_attribute_of_variable(lfirst(atom_cell), variable);
			Expr *expr;

			if (attribute == NULL)
				continue;
			expr = cqa_branch_expr(attribute->atom, attribute->expr);
			if (first == NULL)
				first = expr;
			else
				result = lappend(result, cqa_make_equality(first, expr));
		}
	}
	return list_concat(result, part->conditions);
}

/* All that the part's rows must satisfy. */
List *
cqa_join_conditions(const CqaPart *part)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, part->atoms)
		result = list_concat(
			result, (List *) cqa_branch_expr(
						lfirst(cell), (Expr *) cqa_row_conditions(lfirst(cell))));
	return list_concat(result, cqa_cross_conditions(part));
}

/* A branch expression for each of the part's output variables. */
List *
cqa_part_outputs(const CqaPart *part)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, part->outputs)
		result = lappend(result, cqa_variable_expr(lfirst(cell), part->atoms));
	return result;
}

/*
 * Gives an expression the type of the column whose value it is.  It may have been read
 * from an attribute of another integer type, or lost its type modifier or domain in
 * min().  The value is one that the column holds, so the domain is not checked again:
 * a stored value need not pass a constraint that is NOT VALID.
 */
Expr *
cqa_as_column(Expr *expr, const CqaColumn *column)
{
	int32 typmod = column->typmod;
	Oid base = getBaseTypeAndTypmod(column->type, &typmod);

	if (exprType((Node *) expr) != column->type ||
		exprTypmod((Node *) expr) != column->typmod)
	{
		Expr *cast = cqa_cast(expr, base, typmod, COERCE_EXPLICIT_CAST);

		if (cast != NULL)
			expr = cast;
		if (base != column->type)
			expr = (Expr *) makeRelabelType(expr, column->type, column->typmod,
											exprCollation((Node *) expr),
											COERCE_IMPLICIT_CAST);
	}
	if (OidIsValid(column->collation) &&
		exprCollation((Node *) expr) != column->collation)
		return cqa_collate(expr, column->collation);
	return expr;
}

/* A branch expression for each column of the query. */
List *
cqa_branch_outputs(const CqaQuery *query, const CqaBranch *branch)
{
	List *result = NIL;
	ListCell *output_cell;
	ListCell *column_cell;

	forboth(output_cell, branch->outputs, column_cell, query->columns)
		result = lappend(result, cqa_as_column(cqa_output_expr(lfirst(output_cell)),
											   lfirst(column_cell)));
	return result;
}

/*
 * Starts at an atom of which nothing is selected, and follows the conditions through
 * other such atoms.  Returns all that it reaches, the selected ones included.
 */
static Bitmapset *
linked_varnos(int varno, List *conditions, const Bitmapset *selected)
{
	Bitmapset *linked = bms_make_singleton(varno);
	ListCell *cell;

	for (int count = 0; count < bms_num_members(linked);)
	{
		Bitmapset *unselected = bms_difference(linked, selected);

		count = bms_num_members(linked);
		foreach(cell, conditions)
		{
			Bitmapset *varnos = cqa_varnos(lfirst(cell));

			if (bms_overlap(varnos, unselected))
				linked = bms_join(linked, varnos);
		}
	}
	return linked;
}

CqaSelect *
cqa_join_of(const CqaPart *part, List *outputs)
{
	CqaSelect *select = cqa_make_select();
	ListCell *cell;

	foreach(cell, part->atoms)
		cqa_from_atom(select, lfirst(cell));
	select->outputs = outputs;
	select->where = cqa_join_conditions(part);
	return select;
}

/* Moves these items of FROM, and the conditions that read them, into an EXISTS. */
static void
move_to_exists(CqaSelect *select, const Bitmapset *varnos)
{
	CqaSelect *exists = cqa_make_select();
	ListCell *cell;

	foreach(cell, select->from)
	{
		if (bms_is_member(((CqaRange *) lfirst(cell))->varno, varnos))
			exists->from = lappend(exists->from, lfirst(cell));
	}
	foreach(cell, select->where)
	{
		if (bms_overlap(cqa_varnos(lfirst(cell)), varnos))
			exists->where = lappend(exists->where, lfirst(cell));
	}
	select->from = list_difference_ptr(select->from, exists->from);
	select->where = list_difference_ptr(select->where, exists->where);
	select->exists = lappend(select->exists, exists);
}

CqaSelect *
cqa_semi_join_of(const CqaPart *part, List *outputs)
{
	CqaSelect *select = cqa_join_of(part, outputs);
	Bitmapset *selected = cqa_varnos((Expr *) outputs);
	Bitmapset *seen = bms_copy(selected);
	ListCell *cell;

	foreach(cell, part->atoms)
	{
		int varno = ((CqaAtom *) lfirst(cell))->varno;
		Bitmapset *linked;

		if (bms_is_member(varno, seen))
			continue;
		linked = linked_varnos(varno, select->where, selected);
		seen = bms_add_members(seen, linked);
		if (bms_num_members(bms_intersect(linked, selected)) == 1)
			move_to_exists(select, bms_del_members(linked, selected));
	}
	return select;
}

CqaSelect *
cqa_all_witnesses(const CqaQuery *query)
{
	CqaSelect *select = cqa_make_select();
	ListCell *cell;

	foreach(cell, query->branches)
	{
		CqaBranch *branch = lfirst(cell);

		select->branches =
			lappend(select->branches, cqa_join_of(cqa_make_part(branch, branch->atoms),
												  cqa_branch_outputs(query, branch)));
	}
	return select;
}

CqaSelect *
cqa_plain_answers(const CqaQuery *query)
{
	CqaRelation *whole = palloc0(sizeof(CqaRelation));
	CqaSelect *select;
	ListCell *cell;

	whole->name = "answers";
	whole->subquery = query->whole;
	select = cqa_scan_of(whole, NIL, NIL);
	select->is_plain = true;
	select->distinct = true;
	select->order = query->order;
	select->limit = query->limit;
	select->offset = query->offset;
	foreach(cell, query->columns)
	{
		CqaColumn *column = lfirst(cell);
		int number = foreach_current_index(cell) + 1;

		whole->column_names =
			lappend(whole->column_names, makeString(psprintf("column%d", number)));
		select->outputs =
			lappend(select->outputs, makeVar(1, (AttrNumber) number, column->type,
											 column->typmod, column->collation, 0));
	}
	if (query->columns == NIL)
	{
		CqaSelect *any = cqa_make_select();

		any->is_plain = true;
		any->exists = list_make1(select);
		return any;
	}
	return select;
}
