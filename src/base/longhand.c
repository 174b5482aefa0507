/*
 * longhand.c
 *	  Shorthands of SQL, written out with the operators that they stand for.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"

#include "base/longhand.h"

Expr *
cqa_as_comparison(const OpExpr *node)
{
	OpExpr *comparison = makeNode(OpExpr);

	*comparison = *node;
	comparison->xpr.type = T_OpExpr;
	comparison->opresulttype = BOOLOID;
	comparison->opcollid = InvalidOid;
	return (Expr *) comparison;
}

/* The tested value is the left operand, under casts at most. */
static Node *
put_tested_value(Node *node, Node *value)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, CaseTestExpr))
		return value;
	if (IsA(node, ArrayCoerceExpr))
	{
		ArrayCoerceExpr *cast = copyObjectImpl(node);

		cast->arg = (Expr *) put_tested_value((Node *) cast->arg, value);
		return (Node *) cast;
	}
	return expression_tree_mutator(node, put_tested_value, value);
}

void
cqa_expand_case(CaseExpr *expr)
{
	ListCell *cell;

	foreach(cell, expr->args)
	{
		OpExpr *comparison = (OpExpr *) strip_implicit_coercions(
			(Node *) lfirst_node(CaseWhen, cell)->expr);

		if (!IsA(comparison, OpExpr))
			return;
		linitial(comparison->args) =
			put_tested_value(linitial(comparison->args), (Node *) expr->arg);
	}
	expr->arg = NULL;
}
