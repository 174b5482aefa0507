/*
 * block_step.c
 *	  One atom's step: "some block has only rows that match and go on".
 *
 * The step takes the steps of the subqueries below the atom, and yields the
 * values of the variables that the rest of the query needs.  It has one of
 * five forms:
 *
 *	  joined	The relation has no rows to choose from, or only its key is read: a
 *				plain join.
 *	  reduced	It only links two steps.  Take all its keys, except those of the rows
 *				that meet nothing below.  This is an anti-join, which can be parallel.
 *	  folded	Each row meets at most one row of each step below.  Group by the
 *				key; keep the blocks whose rows all pass and all agree.
 *	  sifted	The same above a reduced step, which it does not join.  Instead, each
 *				row that meets nothing there comes a second time, and does not pass.
 *	  counted	Group by the key and the values; keep the groups that have as
 *				many rows as the block.  This needs no min(), but sorts.
 *
 * None joins on a value that can be NULL, so every join can hash.
 */
#include "postgres.h"

#include "base/equality.h"
#include "base/lists.h"
#include "query/aggregates.h"
#include "rewrite/anti_join.h"
#include "rewrite/block_step.h"
#include "rewrite/step.h"

/* The SELECT of a step, as it is put together. */
typedef struct Draft
{
	CqaWriter *writer;
	const CqaAtom *atom;
	CqaSelect *select;
	List *bindings;
	List *key;
	List *row_conditions; /* these drop no whole block, so not in WHERE */
	Expr *block_size;
	List *taken; /* the names of the columns of its subquery */
} Draft;

/* Reads the relation itself. */
static void
read_relation(Draft *draft)
{
	const CqaAtom *atom = draft->atom;
	ListCell *cell;

	draft->select = cqa_make_select();
	cqa_from_relation(draft->select, atom->relation, atom->alias);
	draft->key = atom->relation->key;
	draft->select->where =
		cqa_block_conditions(atom, !atom->relation->has_choice, &draft->row_conditions);
	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaVariable *variable = attribute->variable;

		if ((variable->constant == NULL || variable->is_output) &&
			cqa_bound_value(draft->bindings, variable) == NULL)
			draft->bindings =
				cqa_bind(draft->bindings, variable, cqa_guarded_expr(attribute));
	}
	foreach(cell, draft->writer->carriers)
	{
		CqaCarrier *carrier = lfirst(cell);

		if (carrier->attribute->atom == atom)
			draft->bindings = cqa_bind(draft->bindings, &carrier->variable,
									   cqa_guarded_expr(carrier->attribute));
	}
}

/* Has the subquery select the expression, and returns the Var that reads it. */
static Expr *
column_for(Draft *draft, Expr *expr, const char *name)
{
	const CqaRange *subquery = linitial(draft->select->from);
	CqaSelect *inner = subquery->select;
	int position =
		linitial_int(cqa_add_to_select_list(&inner->outputs, list_make1(expr)));

	if (position == list_length(inner->names))
	{
		if (cqa_column_name(inner, expr) != NULL)
			name = cqa_column_name(inner, expr);
		inner->names =
			lappend(inner->names, makeString(cqa_unique_name(name, &draft->taken)));
	}
	return cqa_range_column(subquery, position);
}

/*
 * Reads the relation through a subquery instead, which can add the size of each
 * row's block.  On shards it also groups equal rows, which they do themselves.
 */
static void
read_through_subquery(Draft *draft, bool with_block_size)
{
	bool grouped = draft->atom->relation->sharded;
	CqaSelect *inner = draft->select;
	List *key = NIL;
	ListCell *cell;

	draft->select = cqa_make_select();
	cqa_from_select(draft->select, inner, draft->atom->alias);
	foreach(cell, draft->key)
		key = lappend(key, column_for(draft, lfirst(cell), "key"));
	foreach(cell, draft->bindings)
	{
		CqaBinding *binding = lfirst(cell);

		binding->value = column_for(draft, binding->value, "computed");
	}
	if (grouped)
		inner->groups = list_copy(inner->outputs);
	if (draft->row_conditions != NIL)
	{
		Expr *flag = cqa_as_flag(draft->row_conditions);

		flag = column_for(draft, grouped ? cqa_extreme("min", flag) : flag, "passes");
		draft->row_conditions = list_make1(cqa_flag_is_set(flag));
	}
	if (with_block_size)
	{
		inner->partition = draft->key;
		draft->block_size = column_for(draft, cqa_count_over_partition(), "block_size");
	}
	draft->key = key;
}

/* An outer join keeps the rows that meet nothing, and makes that a failed condition. */
static void
join_children(Draft *draft, List *children, CqaLink link)
{
	ListCell *cell;

	foreach(cell, children)
	{
		List *equalities = cqa_join_step(draft->select, lfirst(cell), &draft->bindings);
		CqaRange *range = llast(draft->select->from);

		range->link = link;
		range->on = equalities;
		if (link == CQA_LEFT_JOIN)
			draft->row_conditions = lappend(
				draft->row_conditions,
				cqa_make_null_test(cqa_strip_relabel(linitial(
									   linitial_node(OpExpr, equalities)->args)),
								   IS_NOT_NULL));
	}
}

static List *
values_of(const Draft *draft, List *variables)
{
	List *values = NIL;
	ListCell *cell;

	foreach(cell, variables)
		values = lappend(values, cqa_bound_value(draft->bindings, lfirst(cell)));
	return values;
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

/* The five forms.  Each completes the draft, and returns the values to select. */

static List *
joined_step(Draft *draft, List *children, List *variables)
{
	join_children(draft, children, CQA_INNER_JOIN);
	draft->select->distinct = true;
	return values_of(draft, variables);
}

/*
 * EXCEPT, because the planner expects one row of a second anti-join, and would then
 * choose nested loops above it.
 */
static List *
reduced_step(Draft *draft, CqaStep *child, List *variables)
{
	List *values = values_of(draft, variables);
	CqaSelect *keys = draft->select;

	draft->bindings = NIL;
	read_relation(draft);
	cqa_anti_join(draft->select, child, draft->bindings);
	draft->select->outputs = values;
	keys->except = draft->select;
	draft->select = keys;
	return values;
}

static List *
folded_step(Draft *draft, List *children, List *variables)
{
	List *values = NIL;
	ListCell *cell;

	if (draft->atom->relation->sharded && children != NIL)
		read_through_subquery(draft, false);
	join_children(draft, children, CQA_LEFT_JOIN);
	draft->select->groups = draft->key;
	draft->select->all_rows = draft->row_conditions;
	foreach(cell, values_of(draft, variables))
	{
		Expr *value = lfirst(cell);

		if (!list_member(draft->key, value))
		{
			draft->select->having =
				list_append_unique(draft->select->having, cqa_all_rows_agree(value));
			value = cqa_extreme("min", value);
		}
		values = lappend(values, value);
	}
	return values;
}

static List *
sifted_step(Draft *draft, CqaStep *link, List *variables)
{
	Draft again = {draft->writer, draft->atom};
	CqaSelect *rows = draft->select;
	CqaSelect *both = cqa_make_select();
	List *values = values_of(draft, variables);
	Expr *flag = draft->row_conditions != NIL ? cqa_as_flag(draft->row_conditions)
											  : cqa_make_integer(1);
	ListCell *variable;
	ListCell *value;

	draft->row_conditions = draft->bindings = NIL;
	forboth(variable, variables, value, values)
		draft->bindings = cqa_bind(draft->bindings, lfirst(variable), lfirst(value));
	read_through_subquery(draft, false);
	draft->select->having =
		list_make1(cqa_all_rows_pass(column_for(draft, flag, "passes")));

	read_relation(&again);
	cqa_anti_join_links(draft->writer, again.select, link, again.bindings);
	foreach(value, rows->outputs)
		again.select->outputs =
			lappend(again.select->outputs,
					equal(lfirst(value), flag) ? cqa_make_integer(0) : lfirst(value));
	both->branches = list_make2(rows, again.select);
	both->outputs = rows->outputs;
	both->names = rows->names;
	((CqaRange *) linitial(draft->select->from))->select = both;
	return folded_step(draft, NIL, variables);
}

static List *
counted_step(Draft *draft, List *children, List *variables)
{
	List *values;

	read_through_subquery(draft, true);
	join_children(draft, children, CQA_INNER_JOIN);
	values = values_of(draft, variables);
	draft->select->where = draft->row_conditions;
	draft->select->groups =
		lappend(list_concat_unique(list_copy(draft->key), values), draft->block_size);
	draft->select->having = list_make1(cqa_has_rows(draft->block_size));
	return values;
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

/* Is each variable read from the key, or else of a type that has min and max? */
static bool
can_be_folded(const Draft *draft, List *variables)
{
	List *others = NIL;
	ListCell *cell;

	foreach(cell, variables)
	{
		CqaVariable *variable = lfirst(cell);

		if (!list_member(draft->key, cqa_bound_value(draft->bindings, variable)))
			others = lappend(others,
							 ((CqaAttribute *) linitial(variable->attributes))->expr);
	}
	return cqa_have_extremes(others);
}

/* Are all of these variables that the atom binds read from its key? */
static bool
binds_by_key(const Draft *draft, List *variables)
{
	ListCell *cell;

	foreach(cell, values_of(draft, variables))
	{
		if (lfirst(cell) != NULL && !list_member(draft->key, lfirst(cell)))
			return false;
	}
	return true;
}

/* Shards do the grouping of the other forms themselves. */
static bool
passes_on_its_key(const Draft *draft, List *variables)
{
	return draft->row_conditions == NIL && !draft->atom->relation->sharded &&
		   binds_by_key(draft, variables);
}

static bool
reads_only_key(const Draft *draft, List *children, List *variables)
{
	ListCell *cell;

	foreach(cell, children)
		variables = list_concat_copy(variables, ((CqaStep *) lfirst(cell))->variables);
	return passes_on_its_key(draft, variables);
}

/*
 * Not every engine sees an anti-join in the outer join.  And PostgreSQL pushes no
 * condition into EXCEPT, so a step with an output keeps another form.
 */
static bool
only_links(const Draft *draft, List *children, List *variables)
{
	ListCell *cell;

	if (draft->writer->dialect == CQA_STANDARD || list_length(children) != 1 ||
		variables == NIL || list_length(variables) != list_length(draft->key) ||
		draft->atom->relation->preference != NIL || draft->select->exists != NIL ||
		list_difference(draft->key, values_of(draft, variables)) != NIL)
		return false;
	foreach(cell,
			list_concat_copy(variables, ((CqaStep *) linitial(children))->variables))
	{
		if (((CqaVariable *) lfirst(cell))->is_output ||
			cqa_bound_value(draft->bindings, lfirst(cell)) == NULL)
			return false;
	}
	return passes_on_its_key(draft, variables);
}

/*
 * The planner has no statistics for the groups of a union, and finds none of them
 * early.  So this is for a step whose values are answers, and which is read whole.
 */
static bool
can_be_sifted(const Draft *draft, List *children, List *variables)
{
	const CqaRelation *relation = draft->atom->relation;
	const CqaStep *link = list_length(children) == 1 ? linitial(children) : NULL;
	ListCell *cell;

	if (link == NULL || link->linked == NULL || variables == NIL || relation->sharded ||
		relation->preference != NIL || draft->select->exists != NIL ||
		list_member_ptr(values_of(draft, link->variables), NULL))
		return false;
	foreach(cell, variables)
	{
		Expr *value = cqa_bound_value(draft->bindings, lfirst(cell));

		if (!((CqaVariable *) lfirst(cell))->is_output || value == NULL ||
			list_member(draft->key, value))
			return false;
	}
	return true;
}

CqaStep *
cqa_block_step(CqaWriter *writer, const CqaAtom *atom, List *children, List *variables,
			   CqaSelect *reached)
{
	Draft draft = {writer, atom};
	bool functional = is_functional(atom, children);
	bool one_per_block =
		functional && atom->relation->key != NIL && identifies_block(atom, variables);
	Bitmapset *key = cqa_variables_of(cqa_key_attributes(atom));
	List *values;
	CqaStep *step;
	ListCell *cell;

	read_relation(&draft);
	if (reached != NULL)
		draft.select->exists = list_make1(reached);
	if (!atom->relation->has_choice || reads_only_key(&draft, children, variables))
		values = joined_step(&draft, children, variables);
	else if (only_links(&draft, children, variables))
		values = reduced_step(&draft, linitial(children), variables);
	else if (!functional || !can_be_folded(&draft, variables))
		values = counted_step(&draft, children, variables);
	else if (can_be_sifted(&draft, children, variables))
		values = sifted_step(&draft, linitial(children), variables);
	else
		values = folded_step(&draft, children, variables);
	draft.select->distinct |= !identifies_block(atom, variables);
	step = cqa_make_step(writer, psprintf("%s_certain", atom->alias), draft.select,
						 variables, values);
	if (draft.select->except != NULL)
		step->linked = linitial(children);

	foreach(cell, variables)
	{
		CqaVariable *variable = lfirst(cell);

		if (variable->constant == NULL &&
			(!one_per_block || bms_is_member(variable->index, key)))
			step->unique_on = bms_add_member(step->unique_on, variable->index);
	}
	return step;
}
