/*
 * lookup.c
 *	  Confines the steps of a lookup to the blocks that it can reach.
 *
 * A step groups its whole relation.  But if constants fix the root's key, the steps
 * above use only the blocks that the root's rows point at, and so on down the tree. The
 * test for that reads only the key, so it keeps or drops whole blocks.
 */
#include "postgres.h"

#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/equality.h"
#include "rewrite/lookup.h"

/* Is one of the conditions "column IN (...)"? */
static bool
lists_values(List *conditions, const Expr *column)
{
	ListCell *cell;

	foreach(cell, conditions)
	{
		ScalarArrayOpExpr *test = lfirst(cell);

		if (IsA(test, ScalarArrayOpExpr) && test->useOr &&
			get_oprrest(test->opno) == F_EQSEL &&
			equal(cqa_strip_relabel(linitial(test->args)), column))
			return true;
	}
	return false;
}

static bool
starts_at_few_blocks(const CqaNode *node)
{
	List *rest;
	List *conditions;
	ListCell *cell;

	while (node->parent != NULL)
		node = node->parent;
	conditions = cqa_block_conditions(node->atom, false, &rest);
	foreach(cell, cqa_key_attributes(node->atom))
	{
		CqaAttribute *attribute = lfirst(cell);

		if (attribute->variable->constant == NULL &&
			!lists_values(conditions, attribute->expr))
			return false;
	}
	return node->atom->relation->key != NIL;
}

static void *
with_varno(const void *row_expr, int varno)
{
	Node *copy = copyObjectImpl(row_expr);

	ChangeVarNodes(copy, 1, varno, 0);
	return copy;
}

/* Adds the node's ancestors, the root first, and what joins them to it. */
static void
add_ancestors(CqaSelect *way, const CqaNode *node, int varno, int parent_varno)
{
	const CqaAtom *parent = node->parent->atom;
	List *rest;
	ListCell *pointer;
	ListCell *key;

	if (node->parent->parent != NULL)
		add_ancestors(way, node->parent, parent_varno, parent_varno + 1);
	cqa_from_relation(way, parent->relation, parent->alias)->varno = parent_varno;
	way->where =
		list_concat(way->where, with_varno(cqa_block_conditions(parent, false, &rest),
										   parent_varno));
	forboth(pointer, node->pointer, key, node->key)
	{
		CqaAttribute *attribute = cqa_attribute_of_expr(parent, lfirst(pointer));

		way->where = lappend(
			way->where,
			cqa_make_equality(with_varno(attribute != NULL ? cqa_guarded_expr(attribute)
														   : lfirst(pointer),
										 parent_varno),
							  with_varno(((CqaAttribute *) lfirst(key))->expr, varno)));
	}
}

CqaSelect *
cqa_way_from_root(const CqaNode *node)
{
	CqaSelect *way;

	/* A shard groups its own rows only if the step reads nothing else. */
	if (node->parent == NULL || node->atom->relation->key == NIL ||
		node->atom->relation->sharded || !starts_at_few_blocks(node))
		return NULL;
	way = cqa_make_select();
	way->outputs = list_make1(cqa_make_integer(1));

	/* The step numbers the node, and then its children. */
	add_ancestors(way, node, 1, 2 + list_length(node->children));
	return way;
}
