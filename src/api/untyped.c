/*
 * untyped.c
 *	  Types for the parameters that a client passes to a function of cqa without any.
 *
 * In cqa_answers('... WHERE id = $1', $1) the second $1 is an argument of type "any",
 * so PostgreSQL finds no type for it and raises 42P18.  Here it gets the type that the
 * quoted query implies, or else text.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "parser/parse_coerce.h"
#include "tcop/utility.h"
#include "utils/builtins.h"

#include "analyse/statement.h"
#include "api/untyped.h"
#include "catalog/extension.h"

static post_parse_analyze_hook_type previous_analyze_hook = NULL;

static bool
is_untyped(const Node *node)
{
	return IsA(node, Param) && ((const Param *) node)->paramtype == UNKNOWNOID;
}

/* The position of the argument that gives $1, or 0 if the function takes no query. */
static int
first_value_of(Oid function)
{
	static const char *const names[] = {"cqa_answers", "cqa_certain", "cqa_audit",
										"cqa_ranges"};

	for (int i = 0; i < lengthof(names); i++)
	{
		if (cqa_is_own_function(function, names[i]))
			return 1;
	}
	return cqa_is_own_function(function, "cqa_counterexample") ? 2 : 0;
}

static void
type_arguments(ParseState *state, FuncExpr *call)
{
	int first = first_value_of(call->funcid);
	Const *query = linitial(call->args);
	int count = list_length(call->args) - first;
	Oid *types;

	if (first == 0)
		return;
	types = palloc(count * sizeof(Oid));
	for (int i = 0; i < count; i++)
		types[i] = exprType(list_nth(call->args, first + i));
	if (IsA(query, Const) && !query->constisnull)
		cqa_infer_param_types(TextDatumGetCString(query->constvalue), &types, count);
	for (int i = 0; i < count; i++)
	{
		ListCell *argument = list_nth_cell(call->args, first + i);

		if (is_untyped(lfirst(argument)))
			lfirst(argument) =
				coerce_type(state, lfirst(argument), UNKNOWNOID,
							types[i] != UNKNOWNOID ? types[i] : TEXTOID, -1,
							COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
	}
}

static bool
type_calls(Node *node, ParseState *state)
{
	ListCell *cell;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, type_calls, state, 0);
	foreach(cell, IsA(node, FuncExpr) ? ((FuncExpr *) node)->args : NIL)
	{
		if (is_untyped(lfirst(cell)))
			type_arguments(state, (FuncExpr *) node);
	}
	return expression_tree_walker(node, type_calls, state);
}

static void
after_analysis(ParseState *state, Query *query, JumbleState *jumble)
{
	/* Only a statement that is being prepared can leave the types open. */
	if (state->p_coerce_param_hook != NULL)
		(void) type_calls((Node *) (query->utilityStmt != NULL
										? UtilityContainsQuery(query->utilityStmt)
										: query),
						  state);
	if (previous_analyze_hook != NULL)
		previous_analyze_hook(state, query, jumble);
}

void
cqa_install_typing(void)
{
	previous_analyze_hook = post_parse_analyze_hook;
	post_parse_analyze_hook = after_analysis;
}
