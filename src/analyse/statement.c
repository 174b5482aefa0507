/*
 * statement.c
 *	  From the text of a query to its atoms.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parse_oper.h"
#include "parser/parser.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "analyse/accept.h"
#include "analyse/flatten.h"
#include "analyse/inline.h"
#include "analyse/notation.h"
#include "analyse/notation_parser.h"
#include "analyse/obstacle.h"
#include "analyse/ordering.h"
#include "analyse/sources.h"
#include "analyse/statement.h"
#include "analyse/variables.h"
#include "base/attempt.h"
#include "base/equality.h"
#include "base/errors.h"

/* Checks the length, and skips the byte-order mark that some editors put in a file. */
static const char *
text_to_parse(const char *text)
{
	static const char mark[] = "\xEF\xBB\xBF";

	if (strlen(text) > CQA_MAX_QUERY_BYTES)
		cqa_too_large("bytes of text", CQA_MAX_QUERY_BYTES);
	return strncmp(text, mark, strlen(mark)) == 0 ? text + strlen(mark) : text;
}

static Node *
param_value(const Param *param, const CqaParams *params)
{
	int i = param->paramid - 1;
	Oid type = param->paramtype == UNKNOWNOID ? TEXTOID : param->paramtype;
	Datum value = params->values[i];
	int16 length;
	bool by_value;

	if (params->types[i] == UNKNOWNOID && !params->nulls[i])
	{
		Oid input;
		Oid io_param;

		getTypeInputInfo(type, &input, &io_param);
		value = OidInputFunctionCall(input, DatumGetCString(value), io_param, -1);
	}
	get_typlenbyval(type, &length, &by_value);
	return (Node *) makeConst(
		type, param->paramtypmod,
		type == param->paramtype ? param->paramcollid : DEFAULT_COLLATION_OID, length,
		params->nulls[i] ? (Datum) 0 : value, params->nulls[i], by_value);
}

/* Puts the values in the tree as constants, so that every plan is made for them. */
static Node *
bind_params(Node *node, CqaParams *params)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN &&
		((Param *) node)->paramid <= params->count &&
		OidIsValid(params->types[((Param *) node)->paramid - 1]))
		return param_value((Param *) node, params);
	if (IsA(node, Query))
		return (Node *) query_tree_mutator((Query *) node, bind_params, params, 0);
	return expression_tree_mutator(node, bind_params, params);
}

/* The analyser makes an array as long as the highest number. */
static bool
check_param_numbers(Node *node, void *context)
{
	if (node != NULL && IsA(node, ParamRef) &&
		((ParamRef *) node)->number > PG_UINT16_MAX)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
				errmsg("there is no parameter $%d", ((ParamRef *) node)->number),
				cqa_errposition(((ParamRef *) node)->location));
	return node != NULL &&
		   raw_expression_tree_walker(node, check_param_numbers, context);
}

/* "types" holds "count" types, and both grow if the text has more parameters. */
static Query *
analyse(const char *text, Oid **types, int *count)
{
	List *statements = raw_parser(text, RAW_PARSE_DEFAULT);
	Query *query;

	if (list_length(statements) != 1 ||
		!IsA(linitial_node(RawStmt, statements)->stmt, SelectStmt))
		cqa_refuse("anything other than exactly one SELECT statement", NULL);
	(void) check_param_numbers(linitial_node(RawStmt, statements)->stmt, NULL);
	query = parse_analyze_varparams(linitial(statements), text, types, count, NULL);
	if (query->commandType != CMD_SELECT)
		cqa_refuse("SELECT INTO", NULL);
	return query;
}

void
cqa_infer_param_types(const char *text, Oid **types, int count)
{
	ErrorContextCallback callback;

	text = text_to_parse(text);
	if (cqa_is_notation(text))
		return;
	cqa_push_query_text(&callback, text);
	(void) analyse(text, types, &count);
	error_context_stack = callback.previous;
}

static bool
find_param(Node *node, Param **found)
{
	if (node == NULL)
		return false;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN)
	{
		*found = (Param *) node;
		return true;
	}
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_param, found, 0);
	return expression_tree_walker(node, find_param, found);
}

/* The subquery of SELECT EXISTS (subquery), or NULL. */
static Query *
exists_subquery(const Query *query)
{
	SubLink *sublink;

	if (query->rtable != NIL || query->jointree->quals != NULL ||
		query->havingQual != NULL || query->hasAggs || query->groupingSets != NIL ||
		query->limitCount != NULL || query->limitOffset != NULL ||
		list_length(query->targetList) != 1 ||
		linitial_node(TargetEntry, query->targetList)->resjunk)
		return NULL;
	sublink = (SubLink *) linitial_node(TargetEntry, query->targetList)->expr;
	if (!IsA(sublink, SubLink) || sublink->subLinkType != EXISTS_SUBLINK)
		return NULL;
	return (Query *) sublink->subselect;
}

static CqaStatement *
make_statement(Query *query, const char *text, const CqaParams *params)
{
	CqaStatement *statement = palloc0(sizeof(CqaStatement));
	ListCell *cell;

	if (params != NULL)
		query = (Query *) bind_params((Node *) query, unconstify(CqaParams *, params));
	cqa_accept(query);
	statement->text = text;
	statement->written = query;
	(void) find_param((Node *) query, &statement->unbound);
	foreach(cell, query->targetList)
	{
		TargetEntry *entry = lfirst(cell);
		CqaColumn *column;

		if (entry->resjunk)
			continue;
		column = palloc(sizeof(CqaColumn));
		column->name = entry->resname;
		column->type = exprType((Node *) entry->expr);
		column->typmod = exprTypmod((Node *) entry->expr);
		column->collation = exprCollation((Node *) entry->expr);
		/*
		 * Two collations may meet in an output.  Answers must be compared all the same.
		 */
		if (!OidIsValid(column->collation) && type_is_collatable(column->type))
			column->collation = DEFAULT_COLLATION_OID;
		statement->columns = lappend(statement->columns, column);
	}
	query = copyObjectImpl(query);
	cqa_inline_ctes(query);
	statement->is_exists = exists_subquery(query) != NULL;
	statement->select = statement->is_exists ? exists_subquery(query) : query;
	return statement;
}

CqaStatement *
cqa_statement_parse(const char *text, const CqaParams *params)
{
	int count = params != NULL ? params->count : 0;
	Oid *types = palloc0((count + 1) * sizeof(Oid));
	ErrorContextCallback callback;
	CqaStatement *statement;

	for (int i = 0; i < count; i++)
		types[i] = params->types[i];
	text = text_to_parse(text);
	if (cqa_is_notation(text))
		text = cqa_notation_to_sql(text);
	cqa_push_query_text(&callback, text);
	statement = make_statement(analyse(text, &types, &count), text, params);
	error_context_stack = callback.previous;
	return statement;
}

CqaStatement *
cqa_statement_from_query(Query *query, const CqaParams *params)
{
	return make_statement(query, NULL, params);
}

void
cqa_require_params(const CqaStatement *statement)
{
	ErrorContextCallback callback;

	if (statement->unbound == NULL)
		return;
	cqa_push_query_text(&callback, statement->text);
	ereport(
		ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
		errmsg("no value was given for parameter $%d", statement->unbound->paramid),
		cqa_errposition(statement->unbound->location),
		errhint(
			"Give the values of $1, $2, ... as further arguments. A view cannot have any."));
}

/*
 * Replaces the outputs by the condition that they equal the answer.  With
 * after_join, they are computed only for rows that meet all other conditions.
 */
static void
require_answer(CqaFlat *flat, List *answer, bool after_join)
{
	List *tests = NIL;
	ListCell *output_cell;
	ListCell *value_cell;

	forboth(output_cell, flat->outputs, value_cell, answer)
	{
		Const *value = lfirst(value_cell);

		tests = lappend(tests,
						value->constisnull
							? cqa_make_null_test(lfirst(output_cell), IS_NULL)
							: cqa_make_equality(lfirst(output_cell), (Expr *) value));
	}
	if (after_join)
		tests =
			list_make1(cqa_make_case(make_ands_explicit(copyObjectImpl(flat->clauses)),
									 make_ands_explicit(tests), NULL));
	flat->clauses = list_concat(flat->clauses, tests);
	flat->outputs = NIL;
}

static bool
sorts_by_hidden_value(const Query *query)
{
	ListCell *cell;

	foreach(cell, query->sortClause)
	{
		if (get_sortgroupclause_tle(lfirst(cell), query->targetList)->resjunk)
			return true;
	}
	return false;
}

/* Is the plain query, made a set, the answer? */
static bool
is_plain(const CqaQuery *query, List *sources, Query *select)
{
	ListCell *cell;

	if (query->obstacle != NULL &&
		(sorts_by_hidden_value(select) || cqa_is_delicate((Node *) select)))
		return false;
	foreach(cell, sources)
	{
		CqaSource *source = lfirst(cell);

		if (source->relation->can_conflict)
			return false;
		if (query->obstacle != NULL && (source->relation->has_copies ||
										cqa_is_delicate((Node *) source->definition)))
			return false;
	}
	return true;
}

typedef struct Division
{
	CqaQuery *query;
	Query *select;
	bool with_outputs;
	List *answer;
	bool after_join;
	List *sources;
	bool may_abridge;
} Division;

static void
divide_into_branches(void *argument, MemoryContext unused)
{
	Division *division = argument;
	CqaQuery *query = division->query;
	ListCell *cell;

	query->branches = NIL;
	foreach(cell, cqa_flatten_query(division->select, division->with_outputs,
									division->may_abridge, &division->sources, query))
	{
		CqaBranch *branch;

		if (division->answer != NIL)
			require_answer(lfirst(cell), division->answer, division->after_join);
		branch = cqa_make_branch(lfirst(cell));
		if (branch != NULL)
			query->branches = lappend(query->branches, branch);
	}
}

/*
 * Flattening puts the constants of a subquery into the expressions above it, and folds
 * those.  That can fail where PostgreSQL, given no row of the subquery, would not.
 */
static List *
divide_or_obstruct(Division division)
{
	CqaQuery *query = division.query;

	query->failure = cqa_try(divide_into_branches, &division);
	if (query->failure == NULL)
		return division.sources;
	if (!cqa_is_about_a_value(query->failure))
		ReThrowError(query->failure);
	query->obstacle = "a constant that makes an expression fail";
	divide_into_branches(&division, NULL);
	return division.sources;
}

static CqaQuery *
make_query(const CqaStatement *statement, bool with_outputs, List *answer,
		   bool after_join, bool may_abridge)
{
	CqaQuery *query = palloc0(sizeof(CqaQuery));
	Query *select = statement->select;
	Query *whole = statement->is_exists ? select : statement->written;
	List *sources;
	ErrorContextCallback callback;
	ListCell *cell;

	cqa_push_query_text(&callback, statement->text);
	if (with_outputs
			? select->sortClause == NIL && !checkExprHasSubLink((Node *) list_make2(
											   select->limitCount, select->limitOffset))
			: cqa_limit_keeps_a_row(select))
	{
		if (with_outputs && answer == NIL)
		{
			query->limit = (Expr *) select->limitCount;
			query->offset = (Expr *) select->limitOffset;
		}
		select = cqa_without_limit(select);
		whole = cqa_without_limit(whole);
	}
	if (with_outputs && answer == NIL && sorts_by_hidden_value(select) &&
		cqa_find_obstacle(select) == NULL)
		query->obstacle = "ORDER BY on a value that is not an output";
	sources = divide_or_obstruct((Division){query, select, with_outputs, answer,
											after_join, .may_abridge = may_abridge});
	query->whole = is_plain(query, sources, select) ? whole : NULL;
	foreach(cell, sources)
		query->relations =
			lappend(query->relations, ((CqaSource *) lfirst(cell))->relation);
	error_context_stack = callback.previous;
	return query;
}

static List *
make_order(const CqaStatement *statement)
{
	List *result = NIL;
	ListCell *cell;

	foreach(cell, statement->select->sortClause)
	{
		SortGroupClause *clause = lfirst(cell);
		TargetEntry *entry =
			get_sortgroupclause_tle(clause, statement->select->targetList);
		CqaOrder *order = palloc(sizeof(CqaOrder));

		order->column = entry->resno;
		order->sort_operator = clause->sortop;
		order->nulls_first = clause->nulls_first;
		result = lappend(result, order);
	}
	return result;
}

CqaQuery *
cqa_query_to_answer(const CqaStatement *statement, bool with_outputs, bool may_abridge)
{
	CqaQuery *query;
	ListCell *cell;

	with_outputs &= !statement->is_exists;
	query = make_query(statement, with_outputs, NIL, false, may_abridge);
	if (!with_outputs)
		return query;
	/* Answers are compared as by DISTINCT, so they need what it needs. */
	foreach(cell, statement->columns)
		get_sort_group_operators(((CqaColumn *) lfirst(cell))->type, false, true, false,
								 NULL, NULL, NULL, NULL);
	query->columns = statement->columns;
	if (query->obstacle == NULL || query->whole != NULL)
		query->order = make_order(statement);
	return query;
}

CqaQuery *
cqa_query_with_outputs(const CqaStatement *statement)
{
	return cqa_query_to_answer(statement, true, false);
}

CqaQuery *
cqa_query_for_answer(const CqaStatement *statement, List *answer, bool after_join)
{
	return make_query(statement, answer != NIL, answer, after_join, false);
}

CqaQuery *
cqa_query_to_classify(const char *text, CqaStatement **statement)
{
	CqaQuery *query;

	text = text_to_parse(text);
	*statement = cqa_is_notation(text) ? NULL : cqa_statement_parse(text, NULL);
	if (*statement != NULL)
		return cqa_query_with_outputs(*statement);
	query = palloc0(sizeof(CqaQuery));
	query->branches = list_make1(cqa_make_branch(cqa_notation_to_flat(text)));
	return query;
}
