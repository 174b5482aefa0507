/*
 * function.c
 *	  An expression that PostgreSQL computes from known cells.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/equality.h"
#include "lineage/function.h"
#include "query/operator.h"

Expr *
cqa_add_argument(List **arguments, Expr *argument)
{
	Param *param = makeNode(Param);

	*arguments = lappend(*arguments, argument);
	param->paramkind = PARAM_EXTERN;
	param->paramid = list_length(*arguments);
	param->paramtype = exprType((Node *) argument);
	param->paramtypmod = exprTypmod((Node *) argument);
	param->paramcollid = exprCollation((Node *) argument);
	param->location = -1;
	return (Expr *) param;
}

typedef struct Operands
{
	List **arguments;
	bool constants_too;
} Operands;

static Node *
split_off_operand(Node *node, Operands *operands)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, List) || IsA(node, NamedArgExpr))
		return expression_tree_mutator(node, split_off_operand, operands);
	if (!operands->constants_too && cqa_columns_in(node) == NULL &&
		!checkExprHasSubLink(node))
		return node;
	return (Node *) cqa_add_argument(operands->arguments, (Expr *) node);
}

Expr *
cqa_split_off_operands(Expr *expr, List **arguments)
{
	Operands operands = {arguments, IsA(expr, OpExpr) || IsA(expr, FuncExpr)};

	return (Expr *) expression_tree_mutator((Node *) expr, split_off_operand,
											&operands);
}

bool
cqa_is_number_type(Oid type)
{
	return cqa_is_integer_type(type) || type == NUMERICOID || type == FLOAT4OID ||
		   type == FLOAT8OID || type == INTERVALOID || type == CASHOID;
}

static bool
is_one_of(const char *name, const char *names)
{
	return strstr(names, psprintf(" %s ", name)) != NULL;
}

static CqaMeaning
meaning_of_operator(const CqaFunction *function, const char *name)
{
	bool whole =
		cqa_is_integer_type(function->type->base) || function->type->base == CASHOID;

	if (function->narguments == 1)
		return strcmp(name, "-") == 0	? CQA_NEGATES
			   : strcmp(name, "+") == 0 ? CQA_CONVERTS
			   : strcmp(name, "@") == 0 ? CQA_TAKES_SIZE
										: CQA_OPAQUE;
	if (is_one_of(name, " + - "))
		return name[0] == '+' ? CQA_ADDS : CQA_SUBTRACTS;
	if (strcmp(name, "*") == 0 && function->type->base != CASHOID)
		return CQA_MULTIPLIES;
	if (strcmp(name, "/") == 0)
		return whole ? CQA_DIVIDES_WHOLE : CQA_DIVIDES;
	return CQA_OPAQUE;
}

static CqaMeaning
meaning_of_call(const CqaFunction *function, const char *name)
{
	Oid from = function->argument_types[0]->base;
	Oid to = function->type->base;

	if (from == INTERVALOID || from == CASHOID || to == CASHOID)
		return CQA_OPAQUE;
	if (is_one_of(name, " int2 int4 int8 numeric float4 float8 "))
		return function->narguments > 1 ||
					   (cqa_is_integer_type(to) && !cqa_is_integer_type(from))
				   ? CQA_ROUNDS
				   : CQA_CONVERTS;
	if (is_one_of(name, " round trunc floor ceil ceiling sign "))
		return CQA_ROUNDS;
	if (strcmp(name, "abs") == 0)
		return CQA_TAKES_SIZE;
	return function->narguments == 1 && is_one_of(name, " sqrt cbrt exp ln log log10 ")
			   ? CQA_IS_MONOTONE
			   : CQA_OPAQUE;
}

static CqaMeaning
meaning_of(const CqaFunction *function)
{
	Expr *expr = function->expr;
	List *operands = IsA(expr, OpExpr)	   ? ((OpExpr *) expr)->args
					 : IsA(expr, FuncExpr) ? ((FuncExpr *) expr)->args
										   : NIL;
	bool on_numbers = cqa_is_number_type(function->type->base);
	ListCell *cell;

	if (IsA(expr, NullTest) && !((NullTest *) expr)->argisrow &&
		IsA(((NullTest *) expr)->arg, Param))
		return CQA_TESTS_NULL;
	if (operands == NIL || list_length(operands) != function->narguments)
		return CQA_OPAQUE;
	foreach(cell, operands)
	{
		if (!IsA(lfirst(cell), Param) ||
			lfirst_node(Param, cell)->paramid != foreach_current_index(cell) + 1)
			return CQA_OPAQUE;
		on_numbers &= cqa_is_number_type(
			function->argument_types[foreach_current_index(cell)]->base);
	}
	if (IsA(expr, OpExpr) &&
		get_op_btree_interpretation(((OpExpr *) expr)->opno) != NIL)
		return CQA_COMPARES;
	if (!on_numbers)
		return CQA_OPAQUE;
	if (IsA(expr, OpExpr))
		return ((OpExpr *) expr)->opno < FirstNormalObjectId
				   ? meaning_of_operator(function, get_opname(((OpExpr *) expr)->opno))
				   : CQA_OPAQUE;
	return ((FuncExpr *) expr)->funcid < FirstNormalObjectId
			   ? meaning_of_call(function, get_func_name(((FuncExpr *) expr)->funcid))
			   : CQA_OPAQUE;
}

CqaFunction *
cqa_function(Expr *expr, List *arguments)
{
	CqaFunction *function = palloc0(sizeof(CqaFunction));
	ListCell *cell;

	function->expr = expr;
	function->type = cqa_type_of(expr);
	function->narguments = list_length(arguments);
	function->argument_types = palloc(function->narguments * sizeof(CqaType *));
	foreach(cell, arguments)
		function->argument_types[foreach_current_index(cell)] =
			cqa_type_of(lfirst(cell));
	function->meaning = meaning_of(function);
	return function;
}

/*
 * Not before it is needed, since planning computes the constant parts, which can fail.
 */
static void
prepare(CqaFunction *function)
{
	MemoryContext previous = MemoryContextSwitchTo(GetMemoryChunkContext(function));
	ParamListInfo parameters = makeParamList(function->narguments);

	for (int i = 0; i < function->narguments; i++)
		parameters->params[i] = (ParamExternData){
			.isnull = true, .ptype = function->argument_types[i]->oid};
	function->context = makeNode(ExprContext);
	function->context->ecxt_per_query_memory = CurrentMemoryContext;
	function->context->ecxt_param_list_info = parameters;
	function->state = ExecInitExpr(expression_planner(function->expr), NULL);
	MemoryContextSwitchTo(previous);
}

CqaCell
cqa_call_function(CqaFunction *function, const CqaCell *arguments)
{
	CqaCell result = {0};

	if (function->expr == NULL)
		ereport(
			ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
			errmsg("more than one row returned by a subquery used as an expression"),
			errdetail("It does so in some repair."));
	if (function->state == NULL)
		prepare(function);
	for (int i = 0; i < function->narguments; i++)
	{
		Assert(!arguments[i].varies);
		function->context->ecxt_param_list_info->params[i].value = arguments[i].datum;
		function->context->ecxt_param_list_info->params[i].isnull = arguments[i].isnull;
	}
	function->context->ecxt_per_tuple_memory = CurrentMemoryContext;
	result.datum = ExecEvalExpr(function->state, function->context, &result.isnull);
	if (result.isnull)
		return CQA_NULL_CELL;
	if (function->type->length == -1)
		result.datum = PointerGetDatum(PG_DETOAST_DATUM(result.datum));
	return result;
}

static bool
is_not_leakproof(Oid function, void *unused)
{
	return !get_func_leakproof(function);
}

static bool
can_fail_walker(Node *node, void *unused)
{
	bool is_harmless;

	if (node == NULL)
		return false;
	is_harmless = (IsA(node, OpExpr) &&
				   get_op_btree_interpretation(((OpExpr *) node)->opno) != NIL) ||
				  (IsA(node, FuncExpr) &&
				   ((FuncExpr *) node)->funcformat == COERCE_IMPLICIT_CAST &&
				   list_length(((FuncExpr *) node)->args) == 1);
	if (IsA(node, CoerceToDomain) || IsA(node, SubLink) ||
		(!is_harmless && check_functions_in_node(node, is_not_leakproof, NULL)))
		return true;
	return expression_tree_walker(node, can_fail_walker, NULL);
}

bool
cqa_can_fail(Node *expr)
{
	return can_fail_walker(expr, NULL);
}
