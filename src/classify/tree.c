/*
 * tree.c
 *	  Finds a rooted tree in a connected component.
 *
 * The tree must account for every join: the atoms that share a variable must be
 * connected by pointers that carry it.  A trusted relation has no key to point
 * at.  It can be the root, each row a block of its own, or a leaf that yields no
 * output, which is a unary relation of the values that join it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "classify/tree.h"

bool
cqa_is_ancestor(const CqaNode *x, const CqaNode *y)
{
	for (y = y->parent; y != NULL; y = y->parent)
	{
		if (y == x)
			return true;
	}
	return false;
}

/* The paper's "same relation name". */
bool
cqa_same_blocks(const CqaNode *x, const CqaNode *y)
{
	ListCell *x_cell;
	ListCell *y_cell;

	if (x->atom->relation != y->atom->relation)
		return false;
	if (x->atom->relation->key != NIL)
		return true;
	if (list_length(x->key) != list_length(y->key))
		return false;
	forboth(x_cell, x->key, y_cell, y->key)
	{
		if (!equal(((CqaAttribute *) lfirst(x_cell))->expr,
				   ((CqaAttribute *) lfirst(y_cell))->expr))
			return false;
	}
	return true;
}

/* Does the grammar have S_y -> S_x? */
bool
cqa_has_backward_rule(const CqaNode *x, const CqaNode *y)
{
	return cqa_same_blocks(x, y) && cqa_is_ancestor(x, y);
}

static List *
joining_attributes(const CqaAtom *atom)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, atom->attributes)
	{
		CqaAttribute *attribute = lfirst(cell);
		CqaVariable *variable = attribute->variable;

		if (variable->is_output ||
			(variable->constant == NULL && list_length(variable->attributes) > 1))
			result = lappend(result, attribute);
	}
	return result;
}

/* Hangs the node below the parent if the parent's row gives its whole key. */
static bool
attach(CqaNode *node, CqaNode *parent)
{
	List *pointer = NIL;
	bool joined = false;
	ListCell *cell;

	if (parent->parent != NULL && parent->atom->relation->key == NIL)
		return false;
	foreach(cell, node->key)
	{
		CqaVariable *variable = ((CqaAttribute *) lfirst(cell))->variable;
		CqaAttribute *source = cqa_attribute_of_variable(parent->atom, variable);

		if (source == NULL &&
			(variable->constant == NULL ||
			 (variable->is_output && node->atom->relation->key == NIL)))
			return false;
		pointer = lappend(pointer, source != NULL ? source->expr : variable->constant);
		joined |= variable->constant == NULL;
	}
	if (!joined)
		return false;
	node->parent = parent;
	node->pointer = pointer;
	parent->children = lappend(parent->children, node);
	return true;
}

static bool
covers_all_joins(const CqaTree *tree)
{
	Bitmapset *seen = NULL;
	ListCell *cell;

	/* Only the topmost holder of a variable may get it from anywhere but its key. */
	foreach(cell, tree->nodes)
	{
		CqaNode *node = lfirst(cell);
		Bitmapset *given = node->parent != NULL ? cqa_variables_of(node->key) : NULL;
		ListCell *attribute_cell;

		foreach(attribute_cell, node->atom->attributes)
		{
			CqaVariable *variable = ((CqaAttribute *) lfirst(attribute_cell))->variable;

			if (!cqa_is_fixed(variable) && bms_is_member(variable->index, seen) &&
				!bms_is_member(variable->index, given))
				return false;
		}
		seen = bms_join(seen, cqa_variables_of(node->atom->attributes));
	}
	return true;
}

/* One-column keys that are distinct variables, each pointed at by one plain column. */
static bool
is_literal(const CqaTree *tree)
{
	ListCell *cell;
	ListCell *attribute_cell;

	foreach(cell, tree->nodes)
	{
		CqaNode *node = lfirst(cell);
		CqaVariable *key;

		if (list_length(node->key) != 1)
			return false;
		key = ((CqaAttribute *) linitial(node->key))->variable;
		if (cqa_is_fixed(key) ||
			list_length(key->attributes) != (node->parent != NULL ? 2 : 1) ||
			(node->parent != NULL && !IsA(linitial(node->pointer), Var)))
			return false;
		foreach(attribute_cell, node->atom->attributes)
		{
			CqaAttribute *attribute = lfirst(attribute_cell);

			if (!cqa_is_fixed(attribute->variable) &&
				cqa_attribute_of_variable(node->atom, attribute->variable) != attribute)
				return false;
		}
	}
	return true;
}

static CqaNode *
make_node(CqaAtom *atom, bool is_root)
{
	CqaNode *node = palloc0(sizeof(CqaNode));

	node->atom = atom;
	node->key = atom->relation->key != NIL || is_root ? cqa_key_attributes(atom)
													  : joining_attributes(atom);
	return node;
}

static CqaTree *
grow_tree(const CqaPart *part, CqaAtom *root)
{
	CqaTree *tree = palloc0(sizeof(CqaTree));
	List *rest = NIL;
	ListCell *cell;

	foreach(cell, part->atoms)
	{
		if (lfirst(cell) != root)
			rest = lappend(rest, make_node(lfirst(cell), false));
	}
	tree->nodes = list_make1(make_node(root, true));
	for (int i = 0; i < list_length(tree->nodes); i++)
	{
		CqaNode *parent = list_nth(tree->nodes, i);

		parent->index = i;
		foreach(cell, rest)
		{
			if (!attach(lfirst(cell), parent))
				continue;
			tree->nodes = lappend(tree->nodes, lfirst(cell));
			rest = foreach_delete_current(rest, cell);
		}
	}
	return rest == NIL && covers_all_joins(tree) ? tree : NULL;
}

static int
rank(const CqaTree *tree)
{
	return tree->c2 + tree->c1;
}

/* The tree that satisfies the most, if several roots are possible; or NULL. */
CqaTree *
cqa_find_tree(const CqaPart *part)
{
	CqaTree *best = NULL;
	ListCell *cell;
	ListCell *node_cell;

	/* Conditions and outputs over several atoms are joins that no pointer carries. */
	if (part->conditions != NIL)
		return NULL;
	foreach(cell, part->outputs)
	{
		if (((CqaVariable *) lfirst(cell))->computed != NULL)
			return NULL;
	}
	foreach(cell, part->atoms)
	{
		CqaTree *tree = grow_tree(part, lfirst(cell));

		CHECK_FOR_INTERRUPTS();
		if (tree == NULL)
			continue;
		foreach(node_cell, tree->nodes)
		{
			CqaNode *node = lfirst(node_cell);

			node->requirements =
				cqa_requirements(node->atom, cqa_row_tests(node->atom));
		}
		tree->literal = is_literal(tree);
		cqa_check_conditions(tree);
		if (best == NULL || rank(tree) > rank(best) ||
			(rank(tree) == rank(best) && tree->literal))
			best = tree;
		/* With a trusted root, a keyed one may yet give the same, and more cheaply. */
		if (best->c1 && ((CqaNode *) linitial(best->nodes))->key != NIL)
			break;
	}
	return best;
}
