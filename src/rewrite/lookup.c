/*
 * lookup.c
 *	  Confines the steps of a lookup to the blocks that it can reach.
 *
 * A step groups its whole relation.  But if a constant fixes the root's key, the steps
 * above use only the blocks that the root's rows point at, and so on down the tree. The
 * test for that reads only the key, so it keeps or drops whole blocks.
 */
#include "postgres.h"

#include "rewrite/rewriteManip.h"

#include "base/equality.h"
#include "rewrite/lookup.h"

static bool
starts_at_one_block(const CqaNode *node)
{
	ListCell *cell;

	while (node->parent != NULL)
		node = node->parent;
	foreach(cell, cqa_key_attributes(node->atom))
	{
		if (((CqaAttribute *) lfirst(cell))->variable->constant == NULL)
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
		node->atom->relation->sharded || !starts_at_one_block(node))
		return NULL;
	way = cqa_make_select();
	way->outputs = list_make1(cqa_make_integer(1));

	/* The step numbers the node, and then its children. */
	add_ancestors(way, node, 1, 2 + list_length(node->children));
	return way;
}
