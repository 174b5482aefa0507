/*
 * inline.c
 *	  Replaces each reference to a WITH query by a copy of it.
 *
 * No volatile function is accepted, so a copy gives the same rows.  A recursive one
 * becomes a subquery of its own: (WITH RECURSIVE r AS (...) SELECT * FROM r).
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"

#include "analyse/inline.h"
#include "base/errors.h"
#include "base/walk.h"

typedef struct Inliner
{
	CommonTableExpr *cte;
	int depth; /* below the query that defines it */
	int allowance;
} Inliner;

static Query *
recursive_subquery(const CommonTableExpr *cte, const RangeTblEntry *reference)
{
	Query *query = cqa_query_of_entry(copyObjectImpl(reference));

	linitial_node(RangeTblEntry, query->rtable)->ctelevelsup = 0;
	query->cteList = list_make1(copyObjectImpl(cte));
	query->hasRecursive = true;
	return query;
}

static void
replace_reference(Inliner *inliner, RangeTblEntry *rte)
{
	bool recursive = inliner->cte->cterecursive;

	if (cqa_exceeds_nodes(inliner->cte->ctequery, &inliner->allowance))
		cqa_too_large("nodes once WITH is expanded", CQA_MAX_NODES);
	rte->subquery = recursive ? recursive_subquery(inliner->cte, rte)
							  : copyObjectImpl(inliner->cte->ctequery);
	rte->rtekind = RTE_SUBQUERY;
	IncrementVarSublevelsUp((Node *) rte->subquery, inliner->depth + recursive, 1);
	rte->alias = copyObjectImpl(rte->eref);
	if (inliner->cte->cterefcount == 1)
		rte->ctename = NULL;
	rte->ctelevelsup = 0;
	rte->coltypes = NIL;
	rte->coltypmods = NIL;
	rte->colcollations = NIL;
}

static bool
replace_references(Node *node, Inliner *inliner)
{
	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query))
	{
		inliner->depth++;
		query_tree_walker((Query *) node, replace_references, inliner,
						  QTW_EXAMINE_RTES_AFTER);
		inliner->depth--;
		return false;
	}
	if (IsA(node, RangeTblEntry))
	{
		RangeTblEntry *rte = (RangeTblEntry *) node;

		if (rte->rtekind == RTE_CTE && (int) rte->ctelevelsup == inliner->depth &&
			strcmp(rte->ctename, inliner->cte->ctename) == 0)
			replace_reference(inliner, rte);
		return false;
	}
	return expression_tree_walker(node, replace_references, inliner);
}

static bool
inline_walker(Node *node, Inliner *inliner)
{
	Query *query = (Query *) node;

	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, inline_walker, inliner);
	(void) query_tree_walker(query, inline_walker, inliner, 0);
	query->hasRecursive = false;
	while (query->cteList != NIL)
	{
		inliner->cte = linitial(query->cteList);
		inliner->depth = -1;
		query->cteList = list_delete_first(query->cteList);
		replace_references(node, inliner);
	}
	return false;
}

void
cqa_inline_ctes(Query *query)
{
	Inliner inliner = {.allowance = CQA_MAX_NODES};

	inline_walker((Node *) query, &inliner);
}
