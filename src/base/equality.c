/*
 * equality.c
 *	  Equality as GROUP BY and DISTINCT see it.
 *
 * Blocks, joins and answers must all agree on which values are equal.  So an
 * "=" makes a variable only if it is the default equality of both its operands;
 * the expressions that share that equality form a domain.  The integer types
 * are one domain.  Any other comparison is an opaque condition.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_oper.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/equality.h"

static Oid
base_type(const Expr *expr)
{
	return getBaseType(exprType((const Node *) expr));
}

static Oid
equality_operator(const Expr *expr)
{
	return lookup_type_cache(base_type(expr), TYPECACHE_EQ_OPR)->eq_opr;
}

static bool
is_deterministic(Oid collation)
{
	return !OidIsValid(collation) || get_collation_isdeterministic(collation);
}

/* All deterministic collations agree on equality. */
static bool
collations_agree(Oid a, Oid b)
{
	return a == b || (is_deterministic(a) && is_deterministic(b));
}

bool
cqa_is_integer_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

/* Are equal values of the type also equal byte for byte? */
bool
cqa_equal_means_identical(Oid type, Oid collation)
{
	TypeCacheEntry *entry =
		lookup_type_cache(getBaseType(type), TYPECACHE_BTREE_OPFAMILY);
	Oid input = entry->btree_opintype;
	Oid proc;

	/* The first two are padded; older catalogs claim it of the third by mistake. */
	if (!OidIsValid(entry->btree_opf) || input == BPCHAROID || input == NAMEOID ||
		input == INTERVALOID)
		return false;
	proc = get_opfamily_proc(entry->btree_opf, input, input, BTEQUALIMAGE_PROC);
	if (type_is_collatable(type) && !OidIsValid(collation))
		return false;
	return OidIsValid(proc) &&
		   DatumGetBool(OidFunctionCall1Coll(proc, collation, ObjectIdGetDatum(input)));
}

bool
cqa_same_domain(const Expr *a, const Expr *b)
{
	Oid operator_oid = equality_operator(a);
	Oid left;
	Oid right;

	if (cqa_is_integer_type(base_type(a)) && cqa_is_integer_type(base_type(b)))
		return true;
	if (!OidIsValid(operator_oid) || operator_oid != equality_operator(b) ||
		base_type(a) == RECORDOID)
		return false;
	op_input_types(operator_oid, &left, &right);
	if (get_typtype(left) == TYPTYPE_PSEUDO && base_type(a) != base_type(b))
		return false;
	return collations_agree(exprCollation((const Node *) a),
							exprCollation((const Node *) b));
}

/* Looks through the casts and COLLATE clauses that leave equality as it is. */
Expr *
cqa_strip_relabel(Expr *expr)
{
	for (;;)
	{
		Expr *inner;

		if (IsA(expr, RelabelType))
			inner = ((RelabelType *) expr)->arg;
		else if (IsA(expr, CollateExpr))
			inner = ((CollateExpr *) expr)->arg;
		else
			return expr;
		if (!cqa_same_domain(expr, inner) ||
			(OidIsValid(exprCollation((Node *) expr)) &&
			 !OidIsValid(exprCollation((Node *) inner))))
			return expr;
		expr = inner;
	}
}

Expr *
cqa_collate(Expr *expr, Oid collation)
{
	CollateExpr *collate = makeNode(CollateExpr);

	collate->arg = expr;
	collate->collOid = collation;
	collate->location = -1;
	return (Expr *) collate;
}

static Node *
put_operand(Node *node, Node *operand)
{
	if (node != NULL && IsA(node, Param))
		return operand;
	return expression_tree_mutator(node, put_operand, operand);
}

/*
 * A cast, or NULL if there is none.  It is made around a stand-in, so that
 * the operand's collations are not assigned again.  That could fail: a COLLATE that was
 * merged in from a subquery would now clash with one outside it.
 */
Expr *
cqa_cast(Expr *expr, Oid type, int32 typmod, CoercionForm form)
{
	Param *stand_in = makeNode(Param);
	Node *cast;

	stand_in->paramkind = PARAM_EXEC;
	stand_in->paramtype = exprType((Node *) expr);
	stand_in->paramtypmod = exprTypmod((Node *) expr);
	stand_in->paramcollid = exprCollation((Node *) expr);
	stand_in->location = -1;
	cast = coerce_to_target_type(NULL, (Node *) stand_in, stand_in->paramtype, type,
								 typmod, COERCION_EXPLICIT, form, -1);
	assign_expr_collations(NULL, cast);
	return (Expr *) put_operand(cast, (Node *) expr);
}

/* An operand, with the collation under which the operator compares it. */
static Expr *
operand(const OpExpr *comparison, Expr *expr)
{
	Oid collation = exprCollation((Node *) expr);

	if (OidIsValid(comparison->inputcollid) &&
		(!OidIsValid(collation) ||
		 !collations_agree(collation, comparison->inputcollid)))
		expr = cqa_collate(expr, comparison->inputcollid);
	return cqa_strip_relabel(expr);
}

static Oid
operator_between(const Expr *left, const Expr *right)
{
	if (cqa_is_integer_type(base_type(left)))
		return get_opfamily_member(INTEGER_BTREE_FAM_OID, base_type(left),
								   base_type(right), BTEqualStrategyNumber);
	return equality_operator(left);
}

/* Is the clause an equality within one domain? */
bool
cqa_split_equality(Expr *clause, Expr **left, Expr **right)
{
	OpExpr *comparison = (OpExpr *) clause;

	if (!IsA(clause, OpExpr) || list_length(comparison->args) != 2)
		return false;
	/* Leave a clash of collations for PostgreSQL to report. */
	if (type_is_collatable(exprType(linitial(comparison->args))) &&
		!OidIsValid(comparison->inputcollid))
		return false;
	*left = operand(comparison, linitial(comparison->args));
	*right = operand(comparison, lsecond(comparison->args));
	return cqa_same_domain(*left, *right) &&
		   comparison->opno == operator_between(*left, *right);
}

/* The cast that the parser would add to pass expr to an operator. */
static Expr *
relabel_as(Expr *expr, Oid type)
{
	if (get_typtype(type) == TYPTYPE_PSEUDO)
		type = base_type(expr);
	if (exprType((Node *) expr) == type)
		return expr;
	return (Expr *) makeRelabelType(expr, type, -1, exprCollation((Node *) expr),
									COERCE_IMPLICIT_CAST);
}

/* left = right, for two expressions of one domain. */
Expr *
cqa_make_equality(Expr *left, Expr *right)
{
	Oid operator_oid = operator_between(left, right);
	Oid collation = exprCollation((Node *) left);
	Oid other = exprCollation((Node *) right);
	Oid left_type;
	Oid right_type;
	OpExpr *result;

	CHECK_FOR_INTERRUPTS();
	if (!OidIsValid(operator_oid))
		get_sort_group_operators(base_type(left), false, true, false, NULL, NULL, NULL,
								 NULL);
	if (collation == DEFAULT_COLLATION_OID)
		collation = other;
	else if (collation != other && other != DEFAULT_COLLATION_OID)
	{
		/* The parser will not choose between two, though either would do. */
		left = cqa_collate(left, collation);
		right = cqa_collate(right, collation);
	}
	op_input_types(operator_oid, &left_type, &right_type);
	result = (OpExpr *) make_opclause(
		operator_oid, BOOLOID, false, relabel_as(left, left_type),
		relabel_as(right, right_type), InvalidOid, collation);
	set_opfuncid(result);
	return (Expr *) result;
}

/* left = right OR both are NULL */
Expr *
cqa_make_null_safe_equality(Expr *left, Expr *right)
{
	return make_orclause(
		list_make2(cqa_make_equality(left, right),
				   make_andclause(list_make2(cqa_make_null_test(left, IS_NULL),
											 cqa_make_null_test(right, IS_NULL)))));
}

/* Tests the value itself: a row of NULLs is not NULL. */
Expr *
cqa_make_null_test(Expr *expr, NullTestType type)
{
	NullTest *test = makeNode(NullTest);

	test->arg = expr;
	test->nulltesttype = type;
	test->location = -1;
	return (Expr *) test;
}

/* CASE WHEN condition THEN then ELSE otherwise END; otherwise may be NULL. */
Expr *
cqa_make_case(Expr *condition, Expr *then, Expr *otherwise)
{
	CaseExpr *result = makeNode(CaseExpr);
	CaseWhen *when = makeNode(CaseWhen);

	result->casetype = exprType((Node *) then);
	result->casecollid = exprCollation((Node *) then);
	if (otherwise == NULL)
	{
		/* NULL need not be a value of a domain. */
		result->casetype = base_type(then);
		then = relabel_as(then, result->casetype);
		otherwise = (Expr *) makeNullConst(result->casetype, -1,
										   get_typcollation(result->casetype));
	}
	when->expr = condition;
	when->result = then;
	when->location = -1;
	result->args = list_make1(when);
	result->defresult = otherwise;
	result->location = -1;
	return (Expr *) result;
}

Expr *
cqa_make_integer(int value)
{
	return (Expr *) makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
							  Int32GetDatum(value), false, true);
}

Expr *
cqa_make_bigint(int64 value)
{
	return (Expr *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
							  Int64GetDatum(value), false, true);
}

/* A NULL with the type and collation of the expression. */
Expr *
cqa_null_like(const void *expr)
{
	return (Expr *) makeNullConst(exprType(expr), exprTypmod(expr),
								  exprCollation(expr));
}

/*
 * Constant folding.  The result is for reasoning only: it has lost its COLLATE
 * clauses, so it must never be deparsed.
 */
Expr *
cqa_fold(Expr *expr)
{
	CHECK_FOR_INTERRUPTS();
	return (Expr *) eval_const_expressions(NULL, (Node *) expr);
}
