/*
 * whole.c
 *	  Outer joins, EXCEPT and INTERSECT, which stay whole.
 *
 * They cannot be flattened into a conjunction.  If their relations cannot conflict,
 * they have the same rows in every repair, and become one atom each, which
 * PostgreSQL evaluates.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"

#include "analyse/sources.h"
#include "analyse/whole.h"
#include "base/compat.h"
#include "base/lists.h"
#include "base/walk.h"

/* An atom for a query that is the same in every repair. */
static CqaAtom *
add_subquery_atom(CqaFlattener *flattener, Query *query, const char *construct)
{
	CqaRelation *relation = palloc0(sizeof(CqaRelation));

	if (cqa_can_conflict(&flattener->sources, (Node *) query))
		cqa_obstruct(flattener,
					 psprintf("%s over relations that can conflict", construct));
	if (cqa_reads_outer_query(query))
		cqa_obstruct(flattener, psprintf("%s referring to an outer query", construct));
	relation->name = "subquery";
	relation->subquery = query;
	return cqa_add_atom(flattener, relation, "subquery");
}

static bool
remove_join_aliases(Node *node, void *context)
{
	if (node == NULL || !IsA(node, JoinExpr))
		return false;
	((JoinExpr *) node)->alias = NULL;
	return expression_tree_walker(node, remove_join_aliases, context);
}

static Bitmapset *
lateral_references(const RangeTblEntry *rte)
{
	Bitmapset *result = NULL;
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) rte->subquery, 1))
		result = bms_add_member(result, lfirst_node(Var, cell)->varno);
	return result;
}

void
cqa_add_outer_join(CqaFlattener *flattener, CqaLevel *level, const JoinExpr *join)
{
	Query *query = copyObjectImpl(level->query);
	Query *wrapper = makeNode(Query);
	Relids members = cqa_relids_in_jointree((Node *) join);
	CqaAtom *atom;
	ListCell *cell;

	wrapper->commandType = CMD_SELECT;
	wrapper->hasSubLinks = query->hasSubLinks;
	cqa_copy_range_table(wrapper, query);
	wrapper->jointree = makeFromExpr(list_make1(copyObjectImpl(join)), NULL);
	remove_join_aliases(linitial(wrapper->jointree->fromlist), NULL);
	foreach(cell, wrapper->rtable)
	{
		RangeTblEntry *rte = lfirst(cell);

		if (!bms_is_member(foreach_current_index(cell) + 1, members))
		{
			lfirst(cell) = makeNode(RangeTblEntry);
			lfirst_node(RangeTblEntry, cell)->rtekind = RTE_RESULT;
			lfirst_node(RangeTblEntry, cell)->eref = makeAlias("unused", NIL);
		}
		else if (rte->rtekind == RTE_JOIN)
			rte->alias = NULL;
		else if (rte->lateral && !bms_is_subset(lateral_references(rte), members))
			cqa_obstruct(flattener, "outer joins with LATERAL references out of them");
	}
	atom = add_subquery_atom(flattener, wrapper, "outer joins");
	foreach_member(index, members)
	{
		level->ranges[index - 1].atom = atom;
		level->ranges[index - 1].in_outer_join = true;
	}
}

Node *
cqa_outer_join_column(const CqaAtom *atom, const Var *var)
{
	CqaRelation *relation = atom->relation;
	Var *inner = makeVar(var->varno, var->varattno, var->vartype, var->vartypmod,
						 var->varcollid, 0);
	TargetEntry *entry;

	cqa_mark_nullable((Node *) inner, (Node *) relation->subquery->jointree);
	entry = tlist_member((Expr *) inner, relation->subquery->targetList);
	if (entry == NULL)
	{
		int number = list_length(relation->column_names) + 1;
		char *name = psprintf("column%d", number);

		entry = makeTargetEntry((Expr *) inner, (AttrNumber) number, name, false);
		relation->subquery->targetList = lappend(relation->subquery->targetList, entry);
		relation->column_names = lappend(relation->column_names, makeString(name));
	}
	return cqa_column_of(atom, entry->resno, (const Node *) var);
}

List *
cqa_add_set_operation(CqaFlattener *flattener, Query *query, const char *construct)
{
	CqaAtom *atom = add_subquery_atom(flattener, query, construct);
	List *outputs = NIL;
	ListCell *cell;

	foreach(cell, query->targetList)
	{
		TargetEntry *entry = lfirst(cell);

		atom->relation->column_names =
			lappend(atom->relation->column_names,
					makeString(psprintf("column%d", entry->resno)));
		outputs =
			lappend(outputs, cqa_column_of(atom, entry->resno, (Node *) entry->expr));
	}
	return outputs;
}
