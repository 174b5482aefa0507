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
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "base/settings.h"
#include "deparse/portable.h"
#include "deparse/select_text.h"
#include "query/join.h"
#include "rewrite/block_step.h"
#include "rewrite/key_walk.h"
#include "rewrite/lookup.h"
#include "rewrite/rewrite.h"
#include "rewrite/step.h"

/* The variables of these atoms that are outputs, or join them to other atoms. */
static List *
exported_variables(const CqaWriter *writer, const CqaBranch *branch, List *atoms)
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
	return cqa_with_carriers(writer, result, atoms);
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
						  exported_variables(writer, branch, own),
						  cqa_way_from_root(node));
}

/*
 * Prefers an atom with many variables that the steps above join on: its step is small.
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
	return cqa_block_step(writer, atom, children,
						  exported_variables(writer, branch, atoms), NULL);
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

/* Gives the outputs of a branch the carriers that they need; see CqaCarrier. */
static void
begin_branch(CqaWriter *writer, const CqaBranch *branch)
{
	ListCell *cell;

	writer->carriers = NIL;
	foreach(cell, branch->outputs)
	{
		CqaAttribute *attribute = ((CqaOutput *) lfirst(cell))->attribute;
		CqaCarrier *carrier;

		if (attribute == NULL || list_length(attribute->variable->attributes) == 1 ||
			cqa_equal_means_identical(exprType((Node *) attribute->expr),
									  exprCollation((Node *) attribute->expr)))
			continue;
		carrier = palloc(sizeof(CqaCarrier));
		carrier->attribute = attribute;
		carrier->variable = *attribute->variable;
		carrier->variable.attributes = list_make1(attribute);
		writer->carriers = lappend(writer->carriers, carrier);
	}
}

static Expr *
value_of_output(const CqaWriter *writer, const CqaOutput *output, List *bindings)
{
	ListCell *cell;

	foreach(cell, writer->carriers)
	{
		CqaCarrier *carrier = lfirst(cell);

		if (carrier->attribute == output->attribute)
			return cqa_bound_value(bindings, &carrier->variable);
	}
	return output->variable != NULL ? cqa_bound_value(bindings, output->variable)
									: output->constant;
}

static void
add_output(CqaSelect *select, CqaDialect dialect, const CqaQuery *query, Expr *value)
{
	CqaColumn *column = list_nth(query->columns, list_length(select->outputs));

	if (dialect != CQA_STANDARD)
		value = cqa_as_column(value, column);
	else if (query->order != NIL && exprCollation((Node *) value) != column->collation)
		cqa_not_portable("COLLATE");
	select->outputs = lappend(select->outputs, value);
	select->names = lappend(select->names, makeString(column->name));
}

/* Joins the components' steps on the outputs that they share. */
static CqaSelect *
branch_answers(CqaWriter *writer, const CqaClassification *classification,
			   const CqaBranch *branch)
{
	CqaSelect *select = cqa_make_select();
	List *bindings = NIL;
	ListCell *cell;

	begin_branch(writer, branch);
	foreach(cell, cqa_components_of(classification, branch))
	{
		CqaStep *step = component_step(writer, lfirst(cell));

		if (step->variables != NIL)
			select->where =
				list_concat(select->where, cqa_join_step(select, step, &bindings));
		else
		{
			CqaSelect *exists = cqa_make_select();

			cqa_from_select(exists, step->select, step->select->name);
			exists->outputs = list_make1(cqa_make_integer(1));
			select->exists = lappend(select->exists, exists);
		}
	}
	foreach(cell, branch->outputs)
		add_output(select, writer->dialect, classification->query,
				   value_of_output(writer, lfirst(cell), bindings));
	return select;
}

static CqaSelect *
no_answers(CqaDialect dialect, const CqaQuery *query)
{
	CqaSelect *select = cqa_make_select();
	ListCell *cell;

	foreach(cell, query->columns)
	{
		CqaColumn *column = lfirst(cell);

		add_output(select, dialect, query,
				   (Expr *) makeNullConst(getBaseType(column->type), column->typmod,
										  column->collation));
	}
	select->where = list_make1(makeBoolConst(false, false));
	return select;
}

static CqaWriter
make_writer(const CqaQuery *query, CqaDialect dialect)
{
	CqaWriter writer = {dialect};
	ListCell *cell;

	foreach(cell, cqa_all_atoms(query))
		writer.taken = lappend(writer.taken, ((CqaAtom *) lfirst(cell))->alias);
	return writer;
}

CqaSelect *
cqa_rewriting(const CqaClassification *classification, CqaDialect dialect)
{
	CqaQuery *query = classification->query;
	CqaWriter writer = make_writer(query, dialect);
	CqaSelect *select = cqa_make_select();
	ListCell *cell;

	Assert(classification->class.upper == CQA_FO);
	select->distinct = true;
	foreach(cell, query->branches)
		select->branches = lappend(
			select->branches, branch_answers(&writer, classification, lfirst(cell)));
	if (list_length(select->branches) <= 1)
		select = select->branches != NIL ? linitial(select->branches)
										 : no_answers(dialect, query);
	select->order = query->order;
	select->limit = query->limit;
	select->offset = query->offset;
	return select;
}

static char *
rewriting_sql(const CqaClassification *classification, CqaDialect dialect,
			  const char *exists_name)
{
	CqaWriter writer = make_writer(classification->query, dialect);
	List *alternatives = NIL;
	ListCell *branch;
	ListCell *cell;

	if (exists_name == NULL)
		return cqa_select_sql(dialect, cqa_rewriting(classification, dialect));

	/* The query is certain if some branch has only components that are. */
	foreach(branch, classification->query->branches)
	{
		List *steps = NIL;

		foreach(cell, cqa_components_of(classification, lfirst(branch)))
			steps = lappend(steps, component_step(&writer, lfirst(cell))->select);
		alternatives = lappend(alternatives, steps);
	}
	return cqa_verdict_sql(dialect, alternatives, exists_name);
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
 * The text should mean the same under any search path, so it is written under an empty
 * one, which qualifies every name outside pg_catalog.  There are two exceptions, which
 * are written for the present path.  If that hides a name of pg_catalog that the text
 * needs, the unqualified name would be misread in this very session.  And a subquery
 * that stays whole may hold a USING, which cannot qualify its operator.
 */
char *
cqa_rewriting_sql(const CqaClassification *classification, CqaDialect dialect,
				  const char *exists_name)
{
	char *sql = rewriting_sql(classification, dialect, exists_name);
	int guc_level;

	if (dialect != CQA_POSTGRESQL || strstr(sql, "pg_catalog") != NULL ||
		has_whole_subquery(classification->query))
		return sql;
	guc_level = NewGUCNestLevel();
	cqa_set_locally("search_path", "pg_catalog, pg_temp");
	sql = rewriting_sql(classification, dialect, exists_name);
	AtEOXact_GUC(true, guc_level);
	return sql;
}
