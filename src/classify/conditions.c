/*
 * conditions.c
 *	  Rewinding, homomorphisms, and the conditions built from them.
 *
 * For two atoms x and y of one relation:
 *
 *	  branch   neither is above the other: one subtree maps onto the other
 *	  factor   x is above y: the tree maps into itself rewound at y to x
 *	  prefix   the same, with the root mapped to the root
 *
 *	  C2 = branch and factor   the fixpoint is exact; else coNP-hard
 *	  C1 = branch and prefix   the forward rule alone is exact; else NL-hard
 *
 * A row has one value per pointer, so a homomorphism is fixed by where the root
 * goes, and checking one takes a single walk.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "classify/tree.h"

#define UNKNOWN (-1)

/* What may map onto what, for pairs of the tree's own nodes. */
typedef struct Mapper
{
	const CqaTree *tree;
	int count;
	int8 *requirements_follow; /* [from][to], filled on demand */
	int *edge;				   /* equal for nodes reached by the same pointer */
	const CqaNode *cut;		   /* the target is the tree rewound at cut ... */
	const CqaNode *graft;	   /* ... to graft */
} Mapper;

static bool
node_maps(Mapper *mapper, const CqaNode *from, const CqaNode *to)
{
	int8 *known = &mapper->requirements_follow[from->index * mapper->count + to->index];

	if (*known == UNKNOWN)
		*known = (int8) (cqa_same_blocks(from, to) &&
						 cqa_requirements_follow(from->requirements, to->requirements));
	return *known;
}

/*
 * Is there a homomorphism from the subtree at "from" that maps it to "to"?
 * Rewinding is simulated: unless we are inside the graft already, reaching the
 * cut continues at the graft.
 */
static bool
root_homomorphism(Mapper *mapper, const CqaNode *from, const CqaNode *to, bool in_graft)
{
	ListCell *from_cell;
	ListCell *to_cell;

	if (to == mapper->cut && !in_graft)
	{
		to = mapper->graft;
		in_graft = true;
	}
	if (from == to && in_graft)
		return true;
	if (!node_maps(mapper, from, to))
		return false;
	foreach(from_cell, from->children)
	{
		CqaNode *child = lfirst(from_cell);
		bool found = false;

		foreach(to_cell, to->children)
		{
			CqaNode *image = lfirst(to_cell);

			found = mapper->edge[image->index] == mapper->edge[child->index] &&
					root_homomorphism(mapper, child, image, in_graft);
			if (found)
				break;
		}
		if (!found)
			return false;
	}
	return true;
}

static bool
subtree_maps(Mapper *mapper, const CqaNode *from, const CqaNode *to)
{
	return root_homomorphism(mapper, from, to, true);
}

/* Does the tree map into itself rewound at y to x, with its root going to "to"? */
static bool
maps_into_rewound(Mapper *mapper, const CqaNode *y, const CqaNode *x, const CqaNode *to)
{
	mapper->cut = y;
	mapper->graft = x;
	return root_homomorphism(mapper, linitial(mapper->tree->nodes), to, false);
}

static bool
satisfies_branch(Mapper *mapper, const CqaNode *x, const CqaNode *y)
{
	return subtree_maps(mapper, y, x) || subtree_maps(mapper, x, y);
}

static bool
satisfies_prefix(Mapper *mapper, const CqaNode *x, const CqaNode *y)
{
	return maps_into_rewound(mapper, y, x, linitial(mapper->tree->nodes));
}

/*
 * A subtree beside the path to y, or within the graft, is too small to hold the tree.
 */
static bool
satisfies_factor(Mapper *mapper, const CqaNode *x, const CqaNode *y)
{
	for (const CqaNode *to = y; to != NULL; to = to->parent)
	{
		if (maps_into_rewound(mapper, y, x, to))
			return true;
	}
	return false;
}

static void
record(CqaNodePair *violation, const CqaNode *x, const CqaNode *y)
{
	violation->x = x;
	violation->y = y;
}

static void
check_pair(Mapper *mapper, CqaTree *tree, const CqaNode *x, const CqaNode *y)
{
	if (!cqa_is_ancestor(x, y))
	{
		/* A repair can favour one branch only where it has rows to choose from. */
		if (tree->breaks_branch.x == NULL &&
			(x->atom->relation->has_choice || x->children != NIL ||
			 y->children != NIL) &&
			!satisfies_branch(mapper, x, y))
			record(&tree->breaks_branch, x, y);
		return;
	}
	if (tree->breaks_prefix.x == NULL)
	{
		if (satisfies_prefix(mapper, x, y))
			return;
		record(&tree->breaks_prefix, x, y);
	}
	if (tree->breaks_factor.x == NULL && !satisfies_factor(mapper, x, y))
		record(&tree->breaks_factor, x, y);
}

static int *
number_edges(const CqaTree *tree)
{
	int *edge = palloc(list_length(tree->nodes) * sizeof(int));

	for (int i = 0; i < list_length(tree->nodes); i++)
	{
		CqaNode *node = list_nth(tree->nodes, i);

		edge[i] = 0;
		while (!cqa_same_blocks(node, list_nth(tree->nodes, edge[i])) ||
			   !equal(node->pointer,
					  ((CqaNode *) list_nth(tree->nodes, edge[i]))->pointer))
			edge[i]++;
	}
	return edge;
}

void
cqa_check_conditions(CqaTree *tree)
{
	int count = list_length(tree->nodes);
	Mapper mapper = {tree, count, palloc((Size) count * count), number_edges(tree)};

	memset(mapper.requirements_follow, UNKNOWN, (Size) count * count);
	for (int j = 1; j < count; j++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < j; i++)
		{
			if (cqa_same_blocks(list_nth(tree->nodes, i), list_nth(tree->nodes, j)))
				check_pair(&mapper, tree, list_nth(tree->nodes, i),
						   list_nth(tree->nodes, j));
		}
	}
	tree->c1 = tree->breaks_branch.x == NULL && tree->breaks_prefix.x == NULL;
	tree->c2 = tree->breaks_branch.x == NULL && tree->breaks_factor.x == NULL;
	Assert(!tree->c1 || tree->c2);
}

static CqaNode *
copy_subtree(const CqaNode *node, CqaNode *parent, const CqaNode *cut,
			 const CqaNode *graft)
{
	bool at_cut = cut != NULL && node == cut;
	const CqaNode *original = at_cut ? graft : node;
	CqaNode *copy = palloc(sizeof(CqaNode));
	ListCell *cell;

	*copy = *original;
	copy->parent = parent;
	copy->pointer = node->pointer;
	copy->children = NIL;
	foreach(cell, original->children)
		copy->children =
			lappend(copy->children,
					copy_subtree(lfirst(cell), copy, at_cut ? NULL : cut, graft));
	return copy;
}

/* The root of a copy of the tree in which x's subtree stands in place of y's. */
CqaNode *
cqa_rewind(const CqaTree *tree, const CqaNode *y, const CqaNode *x)
{
	return copy_subtree(linitial(tree->nodes), NULL, y, x);
}
