/*
 * workarounds.c
 *	  Rewords the expressions whose text would parse as something else.
 *
 * IS DISTINCT FROM, NULLIF and CASE x WHEN find "=" on the search path and have
 * no way to name another.  A view can hold one that was made under another
 * path; it is then written out with its operator.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_oper.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/constants.h"
#include "base/equality.h"
#include "base/errors.h"
#include "base/longhand.h"
#include "base/walk.h"
#include "deparse/workarounds.h"

static bool
is_found_by_name(Oid operator_oid, const char *name, const Node *left,
				 const Node *right)
{
	Operator found = oper(NULL, list_make1(makeString(pstrdup(name))), exprType(left),
						  exprType(right), true, -1);
	bool same = found != NULL && oprid(found) == operator_oid;

	if (found != NULL)
		ReleaseSysCache(found);
	return same;
}

static bool
is_what_equals_finds(const OpExpr *comparison)
{
	return is_found_by_name(comparison->opno, "=", linitial(comparison->args),
							lsecond(comparison->args));
}

/* A comparison of rows names only its first operator. */
static bool
has_hidden_field_operator(const RowCompareExpr *comparison)
{
	char *name = get_opname(linitial_oid(comparison->opnos));

	for (int i = 0; i < list_length(comparison->opnos); i++)
	{
		if (!is_found_by_name(list_nth_oid(comparison->opnos, i), name,
							  list_nth(comparison->largs, i),
							  list_nth(comparison->rargs, i)))
			return true;
	}
	return false;
}

/* The first pair of fields that is not equal decides. */
static Expr *
expand_row_comparison(const RowCompareExpr *comparison)
{
	Expr *result = NULL;

	for (int i = list_length(comparison->opnos) - 1; i >= 0; i--)
	{
		Oid operator_oid = list_nth_oid(comparison->opnos, i);
		Expr *left = list_nth(comparison->largs, i);
		Expr *right = list_nth(comparison->rargs, i);
		Oid collation = list_nth_oid(comparison->inputcollids, i);
		Expr *decision = make_opclause(operator_oid, BOOLOID, false, left, right,
									   InvalidOid, collation);
		Oid left_type;
		Oid right_type;
		Oid equals;

		op_input_types(operator_oid, &left_type, &right_type);
		equals = get_opfamily_member(list_nth_oid(comparison->opfamilies, i), left_type,
									 right_type, BTEqualStrategyNumber);
		result = result == NULL
					 ? decision
					 : cqa_make_case(make_opclause(equals, BOOLOID, false, left, right,
												   InvalidOid, collation),
									 result, decision);
	}
	return result;
}

/* Is some comparison of a CASE, a USING or a row off the search path? */
static bool
has_hidden_operator(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, CaseWhen))
		return has_hidden_operator((Node *) ((CaseWhen *) node)->expr, context);
	if (IsA(node, OpExpr))
		return list_length(((OpExpr *) node)->args) == 2 &&
			   !is_found_by_name(
				   ((OpExpr *) node)->opno, get_opname(((OpExpr *) node)->opno),
				   linitial(((OpExpr *) node)->args), lsecond(((OpExpr *) node)->args));
	return expression_tree_walker(node, has_hidden_operator, context);
}

static Expr *
expand_distinct(const DistinctExpr *distinct)
{
	List *nulls = list_make2(cqa_make_null_test(linitial(distinct->args), IS_NULL),
							 cqa_make_null_test(lsecond(distinct->args), IS_NULL));

	return make_notclause(cqa_make_case(make_orclause(nulls), make_andclause(nulls),
										cqa_as_comparison(distinct)));
}

static Expr *
expand_nullif(const NullIfExpr *nullif)
{
	BooleanTest *differ = makeNode(BooleanTest);

	differ->arg = cqa_as_comparison(nullif);
	differ->booltesttype = IS_NOT_TRUE;
	return cqa_make_case((Expr *) differ, linitial(nullif->args), NULL);
}

/* Beside another row or a subquery, ROW(...) would be compared field by field. */
static void
hide_row_constructor(OpExpr *operation)
{
	CoalesceExpr *wrapper;

	if (list_length(operation->args) != 2 || !IsA(linitial(operation->args), RowExpr))
		return;
	wrapper = makeNode(CoalesceExpr);
	wrapper->coalescetype = exprType(linitial(operation->args));
	wrapper->args = list_make1(linitial(operation->args));
	linitial(operation->args) = wrapper;
}

static bool
names_other_collation(Node *node, Oid *collation)
{
	if (node == NULL)
		return false;
	if (IsA(node, CollateExpr))
		return ((CollateExpr *) node)->collOid != *collation;
	return expression_tree_walker(node, names_other_collation, collation);
}

/* Gives the collation to each operand that names another. */
static Node *
pin_operand(Node *node, Oid *collation)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, List) || IsA(node, CaseWhen) || IsA(node, NamedArgExpr) ||
		IsA(node, TargetEntry))
		return expression_tree_mutator(node, pin_operand, collation);
	if (type_is_collatable(exprType(node)) && names_other_collation(node, collation))
		return (Node *) cqa_collate((Expr *) node, *collation);
	return node;
}

/*
 * Within a subquery, COLLATE reaches no further than that subquery's column.  Once the
 * subquery is merged in, it would overrule the collation that the analyser chose for
 * the expressions around it, or clash with another.  So their operands name that one.
 */
static void *
pin_collation(void *operands, Oid collation)
{
	if (!OidIsValid(collation))
		collation = DEFAULT_COLLATION_OID;
	return pin_operand(operands, &collation);
}

static void
pin_collations(Node *node)
{
	List **operands;
	Oid collation = exprInputCollation(node);

	switch (nodeTag(node))
	{
		case T_OpExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
			operands = &((OpExpr *) node)->args;
			break;
		case T_FuncExpr:
			operands = &((FuncExpr *) node)->args;
			break;
		case T_ScalarArrayOpExpr:
			operands = &((ScalarArrayOpExpr *) node)->args;
			break;
		case T_MinMaxExpr:
			operands = &((MinMaxExpr *) node)->args;
			break;
		case T_CoalesceExpr:
			operands = &((CoalesceExpr *) node)->args;
			collation = exprCollation(node);
			break;
		case T_ArrayExpr:
			operands = &((ArrayExpr *) node)->elements;
			collation = exprCollation(node);
			break;
		case T_CaseExpr:
			operands = &((CaseExpr *) node)->args;
			collation = exprCollation(node);
			((CaseExpr *) node)->defresult =
				pin_collation(((CaseExpr *) node)->defresult, collation);
			break;
		case T_RowCompareExpr:
			for (int i = 0; i < list_length(((RowCompareExpr *) node)->largs); i++)
			{
				RowCompareExpr *rows = (RowCompareExpr *) node;
				ListCell *left = list_nth_cell(rows->largs, i);
				ListCell *right = list_nth_cell(rows->rargs, i);

				collation = list_nth_oid(rows->inputcollids, i);
				lfirst(left) = pin_collation(lfirst(left), collation);
				lfirst(right) = pin_collation(lfirst(right), collation);
			}
			return;
		default:
			return;
	}
	*operands = pin_collation(*operands, collation);
}

static void
refuse_hidden_operator(const char *construct, CqaDialect dialect)
{
	if (dialect == CQA_DISPLAY)
		return;
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg(
			"cqa does not support %s with an operator that is not on the search path",
			construct),
		errhint("Add the schema of the column's type to search_path."));
}

static Node *printable_mutator(Node *node, const CqaDialect *dialect);

/* A row is compared with a subquery by one named operator, and in no other syntax. */
static Node *
expand_sublink(const SubLink *sublink, const CqaDialect *dialect)
{
	SubLink *result = makeNode(SubLink);
	Node *test = sublink->testexpr;

	*result = *sublink;
	result->subselect = printable_mutator(sublink->subselect, (void *) dialect);
	if (test == NULL || !IsA(test, RowCompareExpr))
		result->testexpr = printable_mutator(test, (void *) dialect);
	else
		result->testexpr =
			expression_tree_mutator(test, printable_mutator, (void *) dialect);
	if (test != NULL && ((IsA(test, BoolExpr) && has_hidden_operator(test, NULL)) ||
						 (IsA(test, RowCompareExpr) &&
						  has_hidden_field_operator((RowCompareExpr *) test))))
		refuse_hidden_operator("comparing a row with a subquery", *dialect);
	return (Node *) result;
}

static Node *
printable_mutator(Node *node, const CqaDialect *dialect)
{
	if (node == NULL)
		return NULL;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query))
		return (Node *) query_tree_mutator((Query *) node, printable_mutator,
										   (void *) dialect, 0);
	if (IsA(node, SubLink))
		return expand_sublink((SubLink *) node, (void *) dialect);
	node = expression_tree_mutator(node, printable_mutator, (void *) dialect);
	pin_collations(node);

	switch (nodeTag(node))
	{
		case T_Const:
			if (*dialect != CQA_DISPLAY && !cqa_reads_back((Const *) node))
				ereport(
					ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg(
						"cqa does not support this value of type %s, whose text does not read back as the same value",
						format_type_be(exprType(node))));
			break;
		case T_OpExpr:
		case T_DistinctExpr:
		case T_NullIfExpr:
			hide_row_constructor((OpExpr *) node);
			if (IsA(node, DistinctExpr) &&
				(*dialect == CQA_STANDARD || !is_what_equals_finds((OpExpr *) node)))
				return (Node *) expand_distinct((DistinctExpr *) node);
			if (IsA(node, NullIfExpr) && !is_what_equals_finds((OpExpr *) node))
				return (Node *) expand_nullif((NullIfExpr *) node);
			break;
		case T_RelabelType:
			/* Written as a cast, it would check the domain's constraints. */
			if (get_typtype(exprType(node)) == TYPTYPE_DOMAIN &&
				((RelabelType *) node)->relabelformat == COERCE_IMPLICIT_CAST)
				return (Node *) ((RelabelType *) node)->arg;
			break;
		case T_CaseExpr:
			if (((CaseExpr *) node)->arg != NULL &&
				(*dialect == CQA_STANDARD ||
				 has_hidden_operator((Node *) ((CaseExpr *) node)->args, NULL)))
				cqa_expand_case((CaseExpr *) node);
			break;
		case T_RowCompareExpr:
			if (has_hidden_field_operator((RowCompareExpr *) node))
				return (Node *) expand_row_comparison((RowCompareExpr *) node);
			break;
		case T_JoinExpr:
			if (((JoinExpr *) node)->usingClause != NIL &&
				has_hidden_operator(((JoinExpr *) node)->quals, NULL))
				refuse_hidden_operator("JOIN USING", *dialect);
			break;
		default:
			break;
	}
	return node;
}

Node *
cqa_make_printable(Node *node, CqaDialect dialect)
{
	int allowance = CQA_MAX_NODES;

	/* Expanding repeats operands. */
	node = printable_mutator(node, &dialect);
	if (cqa_exceeds_nodes(node, &allowance))
		cqa_too_large("nodes once it is written out", CQA_MAX_NODES);
	return node;
}
