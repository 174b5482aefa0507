/*
 * block_step.c
 *	  One atom's step: "some block has only rows that match and go on".
 *
 * The step takes the steps of the subqueries below the atom, and yields the
 * values of the variables that the rest of the query needs.  It has one of
 * three forms:
 *
 *	  joined	The relation has no rows to choose from: a plain join.
 *	  folded	Each row meets at most one row of each step below.  Group by the
 *				key; keep the blocks whose rows all pass and all agree.
 *	  counted	Group by the key and the values; keep the groups that have as
 *				many rows as the block.  This needs no min(), but sorts.
 *
 * None joins on a value that can be NULL, so every join can hash.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"

#include "base/equality.h"
#include "base/lists.h"
#include "rewrite/step.h"

#define AND_NEWLINE CQA_STEP_NEWLINE "  AND "

/* The SELECT of a step, as it is put together. */
typedef struct Select
{
	CqaWriter *writer;
	const CqaAtom *atom;
	CqaScope *scope;
	StringInfoData from;
	List *bindings;
	List *key;
	List *block_conditions;
	List *row_conditions;
	Expr *block_size;
} Select;

/* Reads the relation itself. */
static void
read_relation(Select *select)
{
	const CqaAtom *atom = select->atom;
	ListCell *cell;

	select->scope = cqa_row_scope(select->writer->dialect, atom->relation, atom->alias);
	initStringInfo(&select->from);
	appendStringInfoString(&select->from, cqa_sql_from(select->writer->dialect,
													   atom->relation, atom->alias));
	select->key = atom->relation->key;
	select->block_conditions = cqa_block_conditions(atom, !atom->relation->has_choice,
													&select->row_conditions);
	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaVariable *variable = attribute->variable;

		if ((variable->constant == NULL || variable->is_output) &&
			cqa_bound_value(select->bindings, variable) == NULL)
			select->bindings =
				cqa_bind(select->bindings, variable, cqa_guarded_expr(attribute));
	}
}

/* The columns of a subquery over the relation. */
typedef struct Columns
{
	const Select *select;
	StringInfoData sql;
	List *exprs;
	List *names;
	List *taken;
} Columns;

static Expr *
add_column(Columns *columns, Expr *expr, const char *name, const char *suffix)
{
	const Select *select = columns->select;
	int position = 0;

	while (position < list_length(columns->exprs) &&
		   !equal(list_nth(columns->exprs, position), expr))
		position++;
	if (position == list_length(columns->exprs))
	{
		if (cqa_column_name(select->scope, expr) != NULL)
			name = cqa_column_name(select->scope, expr);
		name = cqa_unique_name(name, &columns->taken);
		columns->exprs = lappend(columns->exprs, expr);
		columns->names = lappend(columns->names, makeString(pstrdup(name)));
		appendStringInfo(&columns->sql, "%s%s%s%s", position > 0 ? ", " : "",
						 cqa_sql(select->scope, expr), suffix,
						 cqa_sql_as(select->scope, expr, name));
	}
	return (Expr *) makeVar(1, (AttrNumber) (position + 1), exprType((Node *) expr),
							exprTypmod((Node *) expr), exprCollation((Node *) expr), 0);
}

/*
 * Reads the relation through a subquery instead, which can add the size of each
 * row's block.  On shards it also groups equal rows, which they do themselves.
 */
static void
read_through_subquery(Select *select, bool with_block_size)
{
	const CqaAtom *atom = select->atom;
	bool grouped = atom->relation->sharded;
	Columns columns = {select};
	List *key = NIL;
	char *groups;
	ListCell *cell;

	initStringInfo(&columns.sql);
	foreach(cell, select->key)
		key = lappend(key, add_column(&columns, lfirst(cell), "key", ""));
	foreach(cell, select->bindings)
	{
		CqaBinding *binding = lfirst(cell);

		binding->value = add_column(&columns, binding->value, "computed", "");
	}
	groups = cqa_sql_list(select->scope, columns.exprs);
	if (select->row_conditions != NIL)
	{
		Expr *flag = cqa_as_flag(select->row_conditions);

		flag = add_column(&columns, grouped ? cqa_extreme("min", flag) : flag, "passes",
						  "");
		select->row_conditions = list_make1(cqa_flag_is_set(flag));
	}
	if (with_block_size)
		select->block_size =
			add_column(&columns, cqa_count(NULL), "block_size",
					   psprintf(" OVER (PARTITION BY %s)",
								cqa_sql_list(select->scope, select->key)));

	appendStringInfo(&columns.sql, CQA_STEP_NEWLINE "      FROM %s", select->from.data);
	cqa_sql_clause(&columns.sql, select->scope, " WHERE ", select->block_conditions,
				   " AND ");
	if (grouped)
		appendStringInfo(&columns.sql, " GROUP BY %s", groups);
	resetStringInfo(&select->from);
	appendStringInfo(&select->from, "(SELECT %s) AS %s", columns.sql.data,
					 cqa_sql_name(select->writer->dialect, atom->alias));
	select->scope = cqa_empty_scope(select->writer->dialect);
	cqa_scope_add(select->scope, atom->alias, columns.names);
	select->key = key;
	select->block_conditions = NIL;
}

/* An outer join keeps the rows that meet nothing, and makes that a failed condition. */
static void
join_children(Select *select, List *children, bool outer)
{
	ListCell *cell;

	foreach(cell, children)
	{
		CqaStep *child = lfirst(cell);
		List *equalities = cqa_join_step(select->scope, child, &select->bindings);

		appendStringInfo(&select->from, CQA_STEP_NEWLINE "%sJOIN %s",
						 outer ? "LEFT " : "",
						 cqa_sql_name(select->writer->dialect, child->name));
		cqa_sql_clause(&select->from, select->scope, " ON ", equalities, " AND ");
		if (outer)
			select->row_conditions = lappend(
				select->row_conditions,
				cqa_make_null_test(cqa_strip_relabel(linitial(
									   linitial_node(OpExpr, equalities)->args)),
								   IS_NOT_NULL));
	}
}

static List *
values_of(const Select *select, List *variables)
{
	List *values = NIL;
	ListCell *cell;

	foreach(cell, variables)
		values = lappend(values, cqa_bound_value(select->bindings, lfirst(cell)));
	return values;
}

static CqaStep *
write_select(Select *select, List *variables, List *values, bool distinct, List *where,
			 List *groups, List *for_all_rows, List *having)
{
	CqaWriter *writer = select->writer;
	CqaStep *step = cqa_begin_step(writer, psprintf("%s_certain", select->atom->alias),
								   variables, values, select->scope, distinct);

	appendStringInfo(&writer->with, CQA_STEP_NEWLINE "FROM %s", select->from.data);
	cqa_sql_clause(&writer->with, select->scope, CQA_STEP_NEWLINE "WHERE ", where,
				   AND_NEWLINE);
	if (groups != NIL)
		appendStringInfo(&writer->with, CQA_STEP_NEWLINE "GROUP BY %s",
						 cqa_sql_list(select->scope, groups));
	if (for_all_rows != NIL)
		cqa_write_having_all(writer, select->scope, for_all_rows);
	cqa_sql_clause(&writer->with, select->scope,
				   for_all_rows != NIL ? AND_NEWLINE : CQA_STEP_NEWLINE "HAVING ",
				   having, AND_NEWLINE);
	cqa_end_step(writer);
	return step;
}

/* Do the variables include all that varies in the key? */
static bool
identifies_block(const CqaAtom *atom, List *variables)
{
	ListCell *cell;

	foreach(cell, cqa_key_attributes(atom))
	{
		CqaVariable *variable = ((CqaAttribute *) lfirst(cell))->variable;

		if (variable->constant == NULL && !list_member_ptr(variables, variable))
			return false;
	}
	return true;
}

static CqaStep *
joined_step(Select *select, List *children, List *variables)
{
	join_children(select, children, false);
	return write_select(select, variables, values_of(select, variables), true,
						select->block_conditions, NIL, NIL, NIL);
}

static CqaStep *
folded_step(Select *select, List *children, List *variables)
{
	List *values = NIL;
	List *having = NIL;
	ListCell *cell;

	if (select->atom->relation->sharded && children != NIL)
		read_through_subquery(select, false);
	join_children(select, children, true);
	foreach(cell, values_of(select, variables))
	{
		Expr *value = lfirst(cell);

		if (!list_member(select->key, value))
		{
			having = lappend(having, cqa_all_rows_agree(value));
			value = cqa_extreme("min", value);
		}
		values = lappend(values, value);
	}
	return write_select(
		select, variables, values, !identifies_block(select->atom, variables),
		select->block_conditions, select->key, select->row_conditions, having);
}

static CqaStep *
counted_step(Select *select, List *children, List *variables)
{
	List *values;

	read_through_subquery(select, true);
	join_children(select, children, false);
	values = values_of(select, variables);
	return write_select(
		select, variables, values, !identifies_block(select->atom, variables),
		select->row_conditions,
		lappend(list_concat_unique(list_copy(select->key), values), select->block_size),
		NIL, list_make1(cqa_has_rows(select->block_size)));
}

/* Does each row of the atom meet at most one row of every step below? */
static bool
is_functional(const CqaAtom *atom, List *children)
{
	Bitmapset *own = cqa_variables_of(atom->attributes);
	ListCell *cell;

	foreach(cell, children)
	{
		if (!bms_is_subset(((CqaStep *) lfirst(cell))->unique_on, own))
			return false;
	}
	return true;
}

static bool
has_extremes(const CqaAtom *atom, List *variables)
{
	Bitmapset *key = cqa_variables_of(cqa_key_attributes(atom));
	ListCell *cell;

	foreach(cell, variables)
	{
		CqaVariable *variable = lfirst(cell);

		if (!bms_is_member(variable->index, key) &&
			cqa_extreme(
				"min", ((CqaAttribute *) linitial(variable->attributes))->expr) == NULL)
			return false;
	}
	return true;
}

CqaStep *
cqa_block_step(CqaWriter *writer, const CqaAtom *atom, List *children, List *variables)
{
	Select select = {writer, atom};
	bool functional = is_functional(atom, children);
	bool one_per_block =
		functional && atom->relation->key != NIL && identifies_block(atom, variables);
	Bitmapset *key = cqa_variables_of(cqa_key_attributes(atom));
	CqaStep *step;
	ListCell *cell;

	read_relation(&select);
	if (!atom->relation->has_choice)
		step = joined_step(&select, children, variables);
	else if (functional && has_extremes(atom, variables))
		step = folded_step(&select, children, variables);
	else
		step = counted_step(&select, children, variables);

	foreach(cell, variables)
	{
		CqaVariable *variable = lfirst(cell);

		if (variable->constant == NULL &&
			(!one_per_block || bms_is_member(variable->index, key)))
			step->unique_on = bms_add_member(step->unique_on, variable->index);
	}
	return step;
}
