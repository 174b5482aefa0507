/*
 * stand_in.c
 *	  The SQL that stands for the certain answers of a query.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/array.h"

#include "base/compat.h"
#include "catalog/extension.h"
#include "catalog/stand_in.h"

Oid
cqa_stand_in_function(void)
{
	return cqa_own_function(CQA_STAND_IN_FUNCTION, REGCLASSARRAYOID);
}

Query *
cqa_held_query(const Query *holder)
{
	CommonTableExpr *with;

	if (list_length(holder->cteList) != 1)
		return NULL;
	with = linitial(holder->cteList);
	if (strcmp(with->ctename, CQA_STAND_IN_QUERY) != 0 || with->cterecursive ||
		with->cterefcount != 0)
		return NULL;
	return castNode(Query, with->ctequery);
}

FuncExpr *
cqa_stand_in_call(const Query *query)
{
	RangeTblEntry *rte;
	FuncExpr *call;

	if (cqa_held_query(query) == NULL || list_length(query->jointree->fromlist) != 1 ||
		!IsA(linitial(query->jointree->fromlist), RangeTblRef))
		return NULL;
	rte = rt_fetch(linitial_node(RangeTblRef, query->jointree->fromlist)->rtindex,
				   query->rtable);
	if (list_length(rte->functions) != 1 || rte->funcordinality)
		return NULL;
	call = (FuncExpr *) linitial_node(RangeTblFunction, rte->functions)->funcexpr;
	return IsA(call, FuncExpr) &&
				   cqa_is_own_function(call->funcid, CQA_STAND_IN_FUNCTION)
			   ? call
			   : NULL;
}

static Node *
make_call(bool by_mode, List *values)
{
	Oid function = cqa_stand_in_function();
	Const *declared =
		makeConst(REGCLASSARRAYOID, -1, InvalidOid, -1,
				  PointerGetDatum(construct_empty_array(REGCLASSOID)), false, false);
	FuncExpr *call = makeFuncExpr(
		function, RECORDOID,
		list_concat(list_make2(declared, makeBoolConst(by_mode, false)), values),
		InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);

	if (!OidIsValid(function))
		cqa_update_needed("certain answers from plain SQL");
	call->funcretset = true;
	return (Node *) call;
}

/* Gives the function a column like this output, and selects it. */
static void
add_column(Query *stand_in, const TargetEntry *output)
{
	Node *value = (Node *) output->expr;
	RangeTblEntry *rte = linitial(stand_in->rtable);
	RangeTblFunction *function = linitial(rte->functions);
	TargetEntry *entry = flatCopyTargetEntry(unconstify(TargetEntry *, output));
	String *name = makeString(output->resname != NULL ? output->resname : "?column?");

	function->funccolcount++;
	function->funccolnames = lappend(function->funccolnames, name);
	function->funccoltypes = lappend_oid(function->funccoltypes, exprType(value));
	function->funccoltypmods = lappend_int(function->funccoltypmods, exprTypmod(value));
	function->funccolcollations =
		lappend_oid(function->funccolcollations, exprCollation(value));
	rte->eref->colnames = lappend(rte->eref->colnames, name);
	entry->expr = (Expr *) makeVar(1, entry->resno, exprType(value), exprTypmod(value),
								   exprCollation(value), 0);
	entry->ressortgroupref = 0;
	stand_in->targetList = lappend(stand_in->targetList, entry);
}

Query *
cqa_make_stand_in(const Query *query, Query *held, bool by_mode, List *values)
{
	Query *stand_in = makeNode(Query);
	CommonTableExpr *with = makeNode(CommonTableExpr);
	RangeTblFunction *function = makeNode(RangeTblFunction);
	RangeTblEntry *rte = makeNode(RangeTblEntry);
	RangeTblRef *reference = makeNode(RangeTblRef);
	ListCell *cell;

	with->ctename = CQA_STAND_IN_QUERY;
	with->ctequery = (Node *) held;
	with->location = -1;
	function->funcexpr = make_call(by_mode, values);
	rte->rtekind = RTE_FUNCTION;
	rte->functions = list_make1(function);
	rte->eref = makeAlias("answers", NIL);
	rte->inFromCl = true;
	reference->rtindex = 1;

	stand_in->commandType = CMD_SELECT;
	stand_in->querySource = query->querySource;
	stand_in->queryId = query->queryId;
	stand_in->canSetTag = query->canSetTag;
	stand_in->stmt_location = query->stmt_location;
	stand_in->stmt_len = query->stmt_len;
	stand_in->hasSubLinks = checkExprHasSubLink((Node *) values);
	stand_in->cteList = list_make1(with);
	stand_in->rtable = list_make1(rte);
	stand_in->jointree = makeFromExpr(list_make1(reference), NULL);
	foreach(cell, held->targetList)
	{
		TargetEntry *output = lfirst(cell);

		if (!output->resjunk)
			add_column(stand_in, output);
	}
	cqa_move_view_privileges(stand_in, held);
	return stand_in;
}
