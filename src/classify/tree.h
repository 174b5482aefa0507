/*
 * tree.h
 *	  Rooted trees and the paper's conditions on them.
 *
 * Koutris, Ouyang and Wijsen, "Consistent Query Answering for Primary Keys on
 * Rooted Tree Queries".  A node is an atom.  Its parent's row points at its
 * whole key; the pointer may be derived from several columns, or copy the
 * parent's own key.  Constants, outputs and filters are the node's requirements.
 */
#ifndef CQA_TREE_H
#define CQA_TREE_H

#include "query/query.h"

typedef struct CqaNode
{
	int index; /* in the tree's list */
	CqaAtom *atom;
	struct CqaNode *parent;
	List *children;
	List *key;	   /* CqaAttribute; for a trusted leaf, those that join it */
	List *pointer; /* for each of them, a row expression of the parent */
	CqaRequirements *requirements;
} CqaNode;

/* Two nodes that break a condition, or two NULLs. */
typedef struct CqaNodePair
{
	const CqaNode *x;
	const CqaNode *y;
} CqaNodePair;

typedef struct CqaTree
{
	List *nodes;  /* parents before children */
	bool literal; /* a rooted tree query to the letter, with no derived pointer */
	bool c1;
	bool c2;
	CqaNodePair breaks_branch;
	CqaNodePair breaks_factor; /* x is the ancestor */
	CqaNodePair breaks_prefix;
} CqaTree;

/* tree.c */
extern CqaTree *cqa_find_tree(const CqaPart *part);
extern bool cqa_is_ancestor(const CqaNode *x, const CqaNode *y);
extern bool cqa_same_blocks(const CqaNode *x, const CqaNode *y);
extern bool cqa_has_backward_rule(const CqaNode *x, const CqaNode *y);

/* conditions.c */
extern CqaNode *cqa_rewind(const CqaTree *tree, const CqaNode *y, const CqaNode *x);
extern void cqa_check_conditions(CqaTree *tree);

/* path.c */
extern const char *cqa_path_class(const CqaTree *tree);

#endif
