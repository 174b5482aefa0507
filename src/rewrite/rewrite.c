/*
 * rewrite.c
 *	  The order of a rewriting's steps, and its final SELECT.
 *
 * A tree with C1 is the forward rule unrolled: a step per node, leaves first.
 * Without self-joins, an unattacked atom takes the root's place: the query is
 * certain exactly when one of its blocks has only rows that make the rest
 * certain, and with its variables fixed the rest falls into components whose
 * attack graphs are still acyclic.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"
#include "utils/guc.h"

#include "base/settings.h"
#include "rewrite/rewrite.h"
#include "rewrite/step.h"

/* The variables of these atoms that are outputs, or join them to other atoms. */
static List *
exported_variables(const CqaBranch *branch, List *atoms)
{
	List *result = NIL;
	ListCell *cell;
	ListCell *attribute_cell;

	foreach(cell, branch->variables)
	{
		CqaVariable *variable = lfirst(cell);
		int inside = 0;

		foreach(attribute_cell, variable->attributes)
			inside +=
				list_member_ptr(atoms, ((CqaAttribute *) lfirst(attribute_cell))->atom);
		if (inside > 0 &&
			(variable->is_output || (variable->constant == NULL &&
									 inside < list_length(variable->attributes))))
			result = lappend(result, variable);
	}
	return result;
}

/* Adds the atoms of the subtree to *atoms. */
static CqaStep *
tree_step(CqaWriter *writer, const CqaBranch *branch, const CqaNode *node, List **atoms)
{
	List *own = list_make1(node->atom);
	List *children = NIL;
	ListCell *cell;

	foreach(cell, node->children)
		children = lappend(children, tree_step(writer, branch, lfirst(cell), &own));
	*atoms = list_concat(*atoms, own);
	return cqa_block_step(writer, node->atom, children,
						  exported_variables(branch, own));
}

/* Steps stay small when the atom has the variables that the steps above will join on.
 */
static CqaAtom *
choose_unattacked(List *atoms, const Bitmapset *bound)
{
	CqaAtom *best = NULL;
	int most = -1;
	ListCell *cell;

	foreach(cell, cqa_unattacked_atoms(atoms, bound))
	{
		CqaAtom *atom = lfirst(cell);
		int count =
			bms_num_members(bms_intersect(cqa_variables_of(atom->attributes), bound));

		if (count > most)
		{
			best = atom;
			most = count;
		}
	}
	Assert(best != NULL);
	return best;
}

static CqaStep *
unattacked_step(CqaWriter *writer, const CqaBranch *branch, List *atoms,
				const Bitmapset *bound)
{
	CqaAtom *atom = choose_unattacked(atoms, bound);
	Bitmapset *now_bound = bms_union(bound, cqa_variables_of(atom->attributes));
	List *children = NIL;
	ListCell *cell;

	foreach(cell, cqa_connected_atoms(branch, list_delete_ptr(list_copy(atoms), atom),
									  now_bound, false))
		children =
			lappend(children, unattacked_step(writer, branch, lfirst(cell), now_bound));
	return cqa_block_step(writer, atom, children, exported_variables(branch, atoms));
}

static CqaStep *
component_step(CqaWriter *writer, const CqaComponent *component)
{
	CqaPart *part = component->part;
	List *atoms = NIL;

	switch (component->reason)
	{
		case CQA_BY_TREE:
			return tree_step(writer, part->branch, linitial(component->tree->nodes),
							 &atoms);
		case CQA_BY_ATTACK_GRAPH:
			return unattacked_step(writer, part->branch, part->atoms,
								   cqa_fixed_variables(part->branch));
		case CQA_BY_KEYS:
			return cqa_key_walk_step(writer, part);
		default:
			Assert(component->reason == CQA_BY_NO_CHOICE);
			return cqa_plain_step(writer, part, "joined");
	}
}

static void
append_select_list(StringInfo sql, const CqaScope *scope, const CqaQuery *query,
				   List *values)
{
	ListCell *column_cell;
	ListCell *value_cell;

	appendStringInfoString(sql, "SELECT");
	forboth(column_cell, query->columns, value_cell, values)
	{
		CqaColumn *column = lfirst(column_cell);
		Expr *value = lfirst(value_cell);

		if (scope->dialect == CQA_POSTGRESQL)
			value = cqa_as_column(value, column);
		else if (query->order != NIL &&
				 exprCollation((Node *) value) != column->collation)
			cqa_not_portable("COLLATE");
		appendStringInfo(sql, "%s %s%s",
						 foreach_current_index(column_cell) > 0 ? "," : "",
						 cqa_sql(scope, value), cqa_sql_as(scope, value, column->name));
	}
	if (query->columns == NIL && scope->dialect == CQA_STANDARD)
		appendStringInfoString(sql, " 1");
}

/* Joins the components' steps on the outputs that they share. */
static void
append_branch(StringInfo sql, CqaWriter *writer,
			  const CqaClassification *classification, const CqaBranch *branch)
{
	CqaScope *scope = cqa_empty_scope(writer->dialect);
	List *bindings = NIL;
	List *equalities = NIL;
	List *values = NIL;
	List *boolean_steps = NIL;
	ListCell *cell;

	foreach(cell, cqa_components_of(classification, branch))
	{
		CqaStep *step = component_step(writer, lfirst(cell));

		if (step->variables == NIL)
			boolean_steps = lappend(boolean_steps, step);
		else
			equalities = list_concat(equalities, cqa_join_step(scope, step, &bindings));
	}
	foreach(cell, branch->outputs)
	{
		CqaOutput *output = lfirst(cell);

		values = lappend(values, output->variable != NULL
									 ? cqa_bound_value(bindings, output->variable)
									 : output->constant);
	}

	append_select_list(sql, scope, classification->query, values);
	foreach(cell, scope->aliases)
		appendStringInfo(sql, "%s%s",
						 foreach_current_index(cell) > 0 ? ", " : "\nFROM ",
						 cqa_sql_name(writer->dialect, lfirst(cell)));
	cqa_sql_clause(sql, scope, "\nWHERE ", equalities, "\n  AND ");
	foreach(cell, boolean_steps)
		appendStringInfo(
			sql, "%s EXISTS (SELECT 1 FROM %s)",
			equalities == NIL && foreach_current_index(cell) == 0 ? "\nWHERE"
																  : "\n  AND",
			cqa_sql_name(writer->dialect, ((CqaStep *) lfirst(cell))->name));
}

static void
append_no_rows(StringInfo sql, CqaDialect dialect, const CqaQuery *query)
{
	List *values = NIL;
	ListCell *cell;

	foreach(cell, query->columns)
	{
		CqaColumn *column = lfirst(cell);

		values = lappend(
			values, makeNullConst(column->type, column->typmod, column->collation));
	}
	append_select_list(sql, cqa_empty_scope(dialect), query, values);
	appendStringInfoString(sql, " WHERE FALSE");
}

static void
append_answers(StringInfo sql, CqaWriter *writer,
			   const CqaClassification *classification)
{
	CqaQuery *query = classification->query;
	ListCell *cell;

	foreach(cell, query->branches)
	{
		if (foreach_current_index(cell) > 0)
			appendStringInfoString(sql, "\nUNION\n");
		append_branch(sql, writer, classification, lfirst(cell));
	}
	if (query->branches == NIL)
		append_no_rows(sql, writer->dialect, query);
	cqa_append_order(sql, writer->dialect, query);
}

/* Some branch has only components that are certain. */
static void
append_verdict(StringInfo sql, CqaWriter *writer,
			   const CqaClassification *classification, const char *name)
{
	const CqaBranch *previous = NULL;
	ListCell *cell;

	appendStringInfoString(sql, classification->components != NIL ? "SELECT "
																  : "SELECT FALSE");
	foreach(cell, classification->components)
	{
		CqaComponent *component = lfirst(cell);

		if (previous != NULL)
			appendStringInfoString(
				sql, previous == component->part->branch ? "\n   AND " : "\n    OR ");
		appendStringInfo(
			sql, "EXISTS (SELECT 1 FROM %s)",
			cqa_sql_name(writer->dialect, component_step(writer, component)->name));
		previous = component->part->branch;
	}
	appendStringInfo(sql, " AS %s", cqa_sql_name(writer->dialect, name));
}

char *
cqa_rewriting(const CqaClassification *classification, CqaDialect dialect,
			  const char *exists_name)
{
	CqaWriter writer = {dialect};
	StringInfoData select;
	ListCell *cell;

	initStringInfo(&writer.with);
	initStringInfo(&select);
	foreach(cell, cqa_all_atoms(classification->query))
		writer.taken = lappend(writer.taken, ((CqaAtom *) lfirst(cell))->alias);
	if (exists_name != NULL)
		append_verdict(&select, &writer, classification, exists_name);
	else
		append_answers(&select, &writer, classification);
	return psprintf("%s%s%s", writer.with.data, writer.with.len > 0 ? "\n" : "",
					select.data);
}

static bool
has_whole_subquery(const CqaQuery *query)
{
	ListCell *cell;

	foreach(cell, cqa_all_atoms(query))
	{
		if (((CqaAtom *) lfirst(cell))->relation->subquery != NULL)
			return true;
	}
	foreach(cell, query->branches)
	{
		CqaBranch *branch = lfirst(cell);

		if (checkExprHasSubLink((Node *) list_concat(
				cqa_branch_outputs(query, branch),
				cqa_join_conditions(cqa_make_part(branch, branch->atoms)))))
			return true;
	}
	return false;
}

/*
 * Text that is kept should not depend on the search path, so it is written under
 * an empty one.  But if the present path hides something of pg_catalog's that the
 * text needs, that text would be misread right here, and the present path rules.
 * So it does for a subquery that stays whole, which may have no other spelling.
 */
char *
cqa_rewriting_to_keep(const CqaClassification *classification, CqaDialect dialect,
					  const char *exists_name)
{
	char *sql = cqa_rewriting(classification, dialect, exists_name);
	int guc_level;

	if (dialect != CQA_POSTGRESQL || strstr(sql, "pg_catalog.") != NULL ||
		has_whole_subquery(classification->query))
		return sql;
	guc_level = NewGUCNestLevel();
	cqa_set_locally("search_path", "pg_catalog, pg_temp");
	sql = cqa_rewriting(classification, dialect, exists_name);
	AtEOXact_GUC(true, guc_level);
	return sql;
}
