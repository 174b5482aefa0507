/*
 * scope.c
 *	  The names by which Vars are written.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/plannodes.h"
#include "parser/parsetree.h"
#include "utils/ruleutils.h"

#include "deparse/scope.h"

CqaScope *
cqa_empty_scope(CqaDialect dialect)
{
	CqaScope *scope = palloc0(sizeof(CqaScope));

	scope->dialect = dialect;
	return scope;
}

/* Gives the names of a relation or subquery to the Vars with this varno. */
static void
add_to_scope(CqaScope *scope, int varno, const char *alias, List *names,
			 const CqaRelation *relation)
{
	RangeTblEntry *rte;

	while (list_length(scope->rtable) < varno)
	{
		rte = makeNode(RangeTblEntry);
		rte->rtekind = RTE_VALUES;
		rte->eref = makeAlias("unused", NIL);
		scope->rtable = lappend(scope->rtable, rte);
		scope->aliases = lappend(scope->aliases, rte->eref->aliasname);
	}
	rte = rt_fetch(varno, scope->rtable);
	rte->eref = makeAlias(alias, names);
	lfirst(list_nth_cell(scope->aliases, varno - 1)) = rte->eref->aliasname;
	scope->deparse_context = NIL;
	if (relation != NULL && OidIsValid(relation->oid))
	{
		rte->rtekind = RTE_RELATION;
		rte->relid = relation->oid;
	}
	else if (relation != NULL && relation->subquery != NULL)
	{
		/* The names of an anonymous row's fields are found where the row is made. */
		rte->rtekind = RTE_SUBQUERY;
		rte->subquery = relation->subquery;
	}
}

CqaScope *
cqa_row_scope(CqaDialect dialect, const CqaAtom *atom)
{
	CqaScope *scope = cqa_empty_scope(dialect);

	add_to_scope(scope, 1, atom->alias, atom->relation->column_names, atom->relation);
	return scope;
}

CqaScope *
cqa_branch_scope(CqaDialect dialect, const CqaBranch *branch)
{
	CqaScope *scope = cqa_empty_scope(dialect);
	ListCell *cell;

	foreach(cell, branch->atoms)
	{
		CqaAtom *atom = lfirst(cell);

		add_to_scope(scope, atom->varno, atom->alias, atom->relation->column_names,
					 atom->relation);
	}
	return scope;
}

void
cqa_scope_add(CqaScope *scope, const CqaRange *range)
{
	add_to_scope(scope, range->varno, range->alias, cqa_range_names(range),
				 range->relation);
}

char *
cqa_deparse(const CqaScope *scope, const Node *expr)
{
	if (scope->deparse_context == NIL)
	{
		PlannedStmt *statement = makeNode(PlannedStmt);

		statement->rtable = scope->rtable;
		unconstify(CqaScope *, scope)->deparse_context =
			deparse_context_for_plan_tree(statement, scope->aliases);
	}
	return deparse_expression(unconstify(Node *, expr), scope->deparse_context, true,
							  true);
}
