/*
 * join.c
 *	  Atoms back into the plain join, which ignores conflicts.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/equality.h"
#include "deparse/sql.h"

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

/* A variable may be read from an attribute whose type is not quite the column's. */
Expr *
cqa_as_column(Expr *expr, const CqaColumn *column)
{
	Node *cast = coerce_to_target_type(NULL, (Node *) expr, exprType((Node *) expr),
									   column->type, column->typmod, COERCION_EXPLICIT,
									   COERCE_EXPLICIT_CAST, -1);

	if (cast == NULL)
		cast = (Node *) expr;
	else if (cast != (Node *) expr)
		assign_expr_collations(NULL, cast);
	if (OidIsValid(column->collation) && exprCollation(cast) != column->collation)
		return cqa_collate((Expr *) cast, column->collation);
	return (Expr *) cast;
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

static void
append_from_where(StringInfo sql, const CqaScope *scope, List *atoms, List *conditions,
				  const char *newline)
{
	ListCell *cell;

	foreach(cell, atoms)
	{
		CqaAtom *atom = lfirst(cell);

		appendStringInfo(sql, "%s%s",
						 foreach_current_index(cell) > 0 ? ", "
														 : psprintf("%sFROM ", newline),
						 cqa_sql_from(scope->dialect, atom->relation, atom->alias));
	}
	cqa_sql_clause(sql, scope, psprintf("%sWHERE ", newline), conditions,
				   psprintf("%s  AND ", newline));
}

/* Appends FROM and WHERE, each after "newline". */
void
cqa_append_join(StringInfo sql, const CqaScope *scope, const CqaPart *part,
				const char *newline)
{
	append_from_where(sql, scope, part->atoms, cqa_join_conditions(part), newline);
}

/* The unselected atoms that conditions link to this one, and the selected ones they
 * reach. */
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

/* Moves the atoms and conditions of the group out of the lists, into an EXISTS. */
static char *
take_semi_join(const CqaScope *scope, const Bitmapset *group, List **atoms,
			   List **conditions)
{
	List *own_atoms = NIL;
	List *own_conditions = NIL;
	StringInfoData sql;
	ListCell *cell;

	foreach(cell, *atoms)
	{
		if (bms_is_member(((CqaAtom *) lfirst(cell))->varno, group))
			own_atoms = lappend(own_atoms, lfirst(cell));
	}
	foreach(cell, *conditions)
	{
		if (bms_overlap(cqa_varnos(lfirst(cell)), group))
			own_conditions = lappend(own_conditions, lfirst(cell));
	}
	*atoms = list_difference_ptr(*atoms, own_atoms);
	*conditions = list_difference_ptr(*conditions, own_conditions);
	initStringInfo(&sql);
	append_from_where(&sql, scope, own_atoms, own_conditions, " ");
	return psprintf("EXISTS (SELECT%s)", sql.data);
}

/*
 * The same join, but that atoms of which nothing is selected, and which hang from one
 * that is, go under EXISTS.  They would only repeat its rows.
 */
void
cqa_append_semi_joins(StringInfo sql, const CqaScope *scope, const CqaPart *part,
					  const Bitmapset *selected)
{
	List *atoms = part->atoms;
	List *conditions = cqa_join_conditions(part);
	List *semi_joins = NIL;
	Bitmapset *seen = bms_copy(selected);
	ListCell *cell;

	foreach(cell, part->atoms)
	{
		int varno = ((CqaAtom *) lfirst(cell))->varno;
		Bitmapset *linked;

		if (bms_is_member(varno, seen))
			continue;
		linked = linked_varnos(varno, conditions, selected);
		seen = bms_add_members(seen, linked);
		if (bms_num_members(bms_intersect(linked, selected)) == 1)
			semi_joins = lappend(
				semi_joins, take_semi_join(scope, bms_del_members(linked, selected),
										   &atoms, &conditions));
	}
	append_from_where(sql, scope, atoms, conditions, " ");
	foreach(cell, semi_joins)
		appendStringInfo(sql, " %s %s",
						 conditions == NIL && foreach_current_index(cell) == 0 ? "WHERE"
																			   : "AND",
						 (char *) lfirst(cell));
}

static const char *
direction_sql(CqaDialect dialect, const CqaOrder *order, const CqaColumn *column)
{
	TypeCacheEntry *type =
		lookup_type_cache(column->type, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	Oid schema;

	if (order->sort_operator == type->lt_opr)
		return "";
	if (order->sort_operator == type->gt_opr)
		return " DESC";
	if (dialect == CQA_STANDARD)
		cqa_not_portable("ORDER BY ... USING");
	schema = GetSysCacheOid1(OPEROID, Anum_pg_operator_oprnamespace,
							 ObjectIdGetDatum(order->sort_operator));
	return psprintf(" USING OPERATOR(%s.%s)",
					quote_identifier(get_namespace_name_or_temp(schema)),
					get_opname(order->sort_operator));
}

void
cqa_append_order(StringInfo sql, CqaDialect dialect, const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, query->order)
	{
		CqaOrder *order = lfirst(cell);

		appendStringInfo(
			sql, "%s%d%s NULLS %s",
			foreach_current_index(cell) > 0 ? ", " : "\nORDER BY ", order->column,
			direction_sql(dialect, order, list_nth(query->columns, order->column - 1)),
			order->nulls_first ? "FIRST" : "LAST");
	}
}

/* A row for each witness.  The query must have a branch. */
char *
cqa_join_sql(const CqaQuery *query)
{
	StringInfoData sql;
	ListCell *cell;

	initStringInfo(&sql);
	foreach(cell, query->branches)
	{
		CqaBranch *branch = lfirst(cell);
		CqaScope *scope = cqa_branch_scope(CQA_POSTGRESQL, branch);

		appendStringInfo(&sql, "%sSELECT %s",
						 foreach_current_index(cell) > 0 ? " UNION ALL " : "",
						 cqa_sql_list(scope, cqa_branch_outputs(query, branch)));
		cqa_append_join(&sql, scope, cqa_make_part(branch, branch->atoms), " ");
	}
	return sql.data;
}

/* The answers of a query in which nothing can conflict. */
char *
cqa_plain_sql(const CqaQuery *query)
{
	StringInfoData sql;

	if (query->columns == NIL)
		return psprintf("SELECT WHERE EXISTS (%s)", cqa_sql_query(query->whole));
	initStringInfo(&sql);
	appendStringInfo(&sql, "SELECT DISTINCT * FROM (%s) AS answers",
					 cqa_sql_query(query->whole));
	cqa_append_order(&sql, CQA_POSTGRESQL, query);
	return sql.data;
}
