/*
 * question.c
 *	  What a call asks about a statement, as a tree of operators.
 *
 * Every question is a pool: the rows of all repairs are grouped by their labels, and
 * each group gets bounds for its measures.  Certain answers are the certain groups of a
 * pool in which every output is a label.  A SELECT with markers is a pool too, wherever
 * it stands, and its result is the same in every repair.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "parser/parse_oper.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "analyse/algebra.h"
#include "analyse/listing.h"
#include "analyse/markers.h"
#include "analyse/measures.h"
#include "analyse/ordering.h"
#include "analyse/question.h"
#include "analyse/sources.h"
#include "base/equality.h"
#include "base/errors.h"
#include "base/lists.h"
#include "base/walk.h"
#include "query/columns.h"

typedef struct Asker
{
	CqaBuilder builder; /* first, so that one can be cast to the other */
	const char *listing_reason;
	int allowance; /* of nodes */
} Asker;

/* Replaces the views that have no key by their definitions, in place. */
static bool
expand_views(Node *node, Asker *asker)
{
	RangeTblEntry *rte = (RangeTblEntry *) node;
	Query *definition;

	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, expand_views, asker,
								 QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, expand_views, asker);
	if (rte->rtekind != RTE_RELATION || !rte->inFromCl)
		return false;
	definition = cqa_source(&asker->builder.sources, rte)->definition;
	if (definition == NULL)
		return false;
	if (cqa_exceeds_nodes((Node *) definition, &asker->allowance))
		cqa_too_large("nodes once its views are expanded", CQA_MAX_NODES);
	*rte = (RangeTblEntry){.type = T_RangeTblEntry,
						   .rtekind = RTE_SUBQUERY,
						   .subquery = copyObjectImpl(definition),
						   .eref = rte->eref,
						   .alias = rte->eref,
						   .inFromCl = true};
	return false;
}

/* Values that are compared need a collation, which an output need not have. */
static Var *
comparable(CqaBuilder *builder, CqaOperator **top, Var *column)
{
	if (OidIsValid(column->varcollid) || !type_is_collatable(column->vartype))
		return column;
	return cqa_define(builder, top,
					  cqa_collate((Expr *) column, DEFAULT_COLLATION_OID));
}

/*
 * Builds a query and an empty pool over it.  The labels and the measures are given as
 * positions in the target list.
 */
static CqaBuilt
build_pool(Asker *asker, Query *query, CqaFrame *parent, List *labels, List *measures)
{
	CqaBuilder *builder = &asker->builder;
	CqaBuilt built =
		asker->listing_reason != NULL &&
				cqa_has_copies(&builder->sources, (Node *) query) &&
				!cqa_has_marker(query->targetList)
			? cqa_build_by_repairs(builder, query, parent, true, asker->listing_reason)
			: builder->build(builder, query, parent, true);
	CqaOperator *last = built.op->kind == CQA_EACH_REPAIR ? built.op->left : built.op;
	bool is_limited = last->kind == CQA_LIMIT && last->ties == CQA_TIES_OPEN &&
					  (query->hasDistinctOn || query->limitCount != NULL ||
					   query->limitOffset != NULL);
	List *keys = NIL;
	ListCell *cell;

	built.columns = list_copy(built.columns);
	foreach(cell, labels)
	{
		ListCell *column = list_nth_cell(built.columns, lfirst_int(cell));

		get_sort_group_operators(exprType(lfirst(column)), false, true, false, NULL,
								 NULL, NULL, NULL);
		lfirst(column) =
			comparable(builder, is_limited ? &last->left : &built.op, lfirst(column));
		keys = list_append_unique(keys, lfirst(column));
	}
	if (is_limited)
	{
		last->ties = CQA_TIES_OUTERMOST;
		last->columns = list_copy(keys);

		/* A row with a NULL measure cannot stand in for one that has a value. */
		foreach(cell, measures)
			last->columns = lappend(
				last->columns,
				cqa_define(builder, &last->left,
						   cqa_make_null_test(list_nth(built.columns, lfirst_int(cell)),
											  IS_NULL)));
	}
	cqa_push_operator(builder, &built.op, CQA_POOL, NULL)->keys = keys;
	return built;
}

static CqaMeasure *
add_measure(CqaOperator *pool, Var *value)
{
	CqaMeasure *measure = palloc0(sizeof(CqaMeasure));

	measure->value = value;
	pool->measures = lappend(pool->measures, measure);
	return measure;
}

static CqaMeasure *
add_range(CqaBuilder *builder, CqaOperator *pool, Var *value)
{
	CqaMeasure *measure;
	ListCell *cell;

	foreach(cell, pool->measures)
	{
		measure = lfirst(cell);
		if (measure->low != NULL && equal(measure->value, value))
			return measure;
	}
	get_sort_group_operators(value->vartype, true, false, false, NULL, NULL, NULL,
							 NULL);
	measure = add_measure(pool, value);
	measure->low = cqa_new_column(builder->algebra, value);
	measure->high = cqa_new_column(builder->algebra, value);
	return measure;
}

/* The key by which the pooled rows are sorted, for one by which their rows were. */
static CqaSortKey *
pooled_key(CqaBuilder *builder, CqaOperator *pool, CqaSortKey *key, bool is_output)
{
	CqaSortKey *pooled;
	CqaMeasure *measure;

	if (list_member(pool->keys, key->column))
		return key;
	measure = add_measure(pool, key->column);
	measure->first = cqa_new_column(builder->algebra, key->column);
	measure->order = key;
	measure->null_can_be_first = key->nulls_first && !is_output;
	pooled = memcpy(palloc(sizeof(CqaSortKey)), key, sizeof(CqaSortKey));
	pooled->column = measure->first;
	return pooled;
}

typedef struct Markers
{
	CqaBuilder *builder;
	Query *rows;	   /* the SELECT without its markers */
	CqaBuilt built;	   /* and its pool */
	int first_measure; /* position in the target list of "rows" */
} Markers;

static int
position_of_measure(const Markers *markers, const Node *marker)
{
	ListCell *cell;

	for_each_from(cell, markers->rows->targetList, markers->first_measure)
	{
		if (equal(lfirst_node(TargetEntry, cell)->expr, cqa_marked_value(marker)))
			return foreach_current_index(cell);
	}
	return -1;
}

/* Has the query select the argument of each cqa_low and cqa_high. */
static bool
select_measures(Node *node, Markers *markers)
{
	CqaMarker marker = cqa_marker_of(node);
	List **outputs = &markers->rows->targetList;

	if (marker != CQA_MARKER_LOW && marker != CQA_MARKER_HIGH)
		return expression_tree_walker(node, select_measures, markers);
	if (position_of_measure(markers, node) < 0)
		*outputs =
			lappend(*outputs, makeTargetEntry(cqa_marked_value(node),
											  (AttrNumber) (list_length(*outputs) + 1),
											  "measure", false));
	return false;
}

static Node *
replace_markers(Node *node, Markers *markers)
{
	CqaMarker marker = cqa_marker_of(node);
	CqaOperator *pool = markers->built.op;
	Var **flag = marker == CQA_MARKER_CERTAIN ? &pool->certain : &pool->share;

	if (marker == CQA_NO_MARKER)
		return expression_tree_mutator(node, replace_markers, markers);
	if (marker == CQA_MARKER_LOW || marker == CQA_MARKER_HIGH)
	{
		CqaMeasure *range = add_range(
			markers->builder, pool,
			list_nth(markers->built.columns, position_of_measure(markers, node)));

		return (Node *) (marker == CQA_MARKER_LOW ? range->low : range->high);
	}
	if (*flag == NULL)
		*flag = cqa_new_column(markers->builder->algebra, node);
	return (Node *) *flag;
}

static bool
has_flag(Node *node, void *unused)
{
	CqaMarker marker = cqa_marker_of(node);

	if (node != NULL && IsA(node, TargetEntry) && ((TargetEntry *) node)->resjunk)
		return false;
	return marker == CQA_MARKER_CERTAIN || marker == CQA_MARKER_SHARE ||
		   expression_tree_walker(node, has_flag, NULL);
}

/*
 * The query whose rows are pooled.  Its LIMIT goes unless it is part of the question.
 */
static void
remove_markers(Markers *markers, Query *query, bool keep_limit)
{
	Query *rows = copyObjectImpl(keep_limit ? query : cqa_without_limit(query));
	ListCell *cell;

	markers->rows = rows;
	markers->first_measure = list_length(rows->targetList);
	foreach(cell, rows->sortClause)
	{
		if (cqa_has_marker(get_sortgroupclause_expr(lfirst(cell), rows->targetList)))
			rows->sortClause = foreach_delete_current(rows->sortClause, cell);
	}
	foreach(cell, rows->targetList)
	{
		TargetEntry *entry = lfirst(cell);

		if (cqa_has_marker(entry->expr))
			entry->expr = cqa_make_integer(0);
	}
	(void) select_measures((Node *) query->targetList, markers);
	if (rows->distinctClause != NIL && !rows->hasDistinctOn)
		rows->distinctClause =
			keep_limit
				? transformDistinctClause(make_parsestate(NULL), &rows->targetList,
										  rows->sortClause, false)
				: NIL;
}

/* A count of rows that differs between repairs cannot merely cut a list. */
static bool
has_fixed_limit(CqaBuilder *builder, const Query *query)
{
	return cqa_is_clean(builder,
						(Node *) list_make2(query->limitCount, query->limitOffset));
}

static CqaBuilt
build_with_markers(Asker *asker, Query *query, CqaFrame *parent)
{
	CqaBuilder *builder = &asker->builder;
	bool limits_pool =
		(query->sortClause == NIL && has_fixed_limit(builder, query)) ||
		cqa_has_marker(get_sortgrouplist_exprs(query->sortClause, query->targetList));
	Markers markers = {builder};
	List *labels = NIL;
	List *measures = NIL;
	CqaOperator *pool;
	CqaBuilt built;
	ListCell *clause;
	ListCell *cell;

	foreach(cell, query->targetList)
	{
		if (!lfirst_node(TargetEntry, cell)->resjunk && !cqa_has_marker(lfirst(cell)))
			labels = lappend_int(labels, foreach_current_index(cell));
	}
	remove_markers(&markers, query, !limits_pool);
	for (int i = markers.first_measure; i < list_length(markers.rows->targetList); i++)
		measures = lappend_int(measures, i);
	markers.built = build_pool(asker, markers.rows, parent, labels, measures);
	pool = markers.built.op;
	built = (CqaBuilt){pool};
	foreach(cell, query->targetList)
	{
		Expr *expr = lfirst_node(TargetEntry, cell)->expr;

		built.columns =
			lappend(built.columns,
					cqa_has_marker(expr)
						? cqa_define(builder, &built.op,
									 (Expr *) replace_markers((Node *) expr, &markers))
						: list_nth(markers.built.columns, foreach_current_index(cell)));
	}
	built.order = cqa_sort_keys(
		query->sortClause,
		cqa_clause_columns(query->sortClause, query->targetList, built.columns));
	forboth(cell, built.order, clause, query->sortClause)
	{
		if (!cqa_has_marker(
				get_sortgroupclause_expr(lfirst(clause), query->targetList)))
			lfirst(cell) = pooled_key(builder, pool, lfirst(cell), false);
	}

	/*
	 * A row in doubt never comes without its flag, so one in ORDER BY alone will not
	 * do.
	 */
	pool->all = has_flag((Node *) query->targetList, NULL);
	if (limits_pool)
		cqa_add_limit(builder, &built, query, parent,
					  has_fixed_limit(builder, query) ? CQA_TIES_CUT : CQA_TIES_OPEN);
	return built;
}

static CqaBuilt
build(CqaBuilder *builder, Query *query, CqaFrame *parent, bool as_set)
{
	if (cqa_has_marker(query->targetList))
		return build_with_markers((Asker *) builder, query, parent);
	return cqa_build_select(builder, query, parent, as_set);
}

static Query *
begin_asking(Asker *asker, const CqaStatement *statement)
{
	Query *query = copyObjectImpl(statement->select);

	asker->builder.algebra = palloc0(sizeof(CqaAlgebra));
	asker->builder.build = build;
	asker->allowance = CQA_MAX_NODES;
	(void) expand_views((Node *) query, asker);
	return query;
}

/* Adds the pool's columns to the algebra's outputs, as CqaQuestion lists them. */
static void
select_outputs(CqaBuilder *builder, const CqaBuilt *built, List *labels, List *measures,
			   bool with_flag)
{
	List **outputs = &builder->algebra->outputs;
	ListCell *cell;

	foreach(cell, labels)
		*outputs = lappend(*outputs, list_nth(built->columns, lfirst_int(cell)));
	foreach(cell, measures)
		*outputs =
			lappend(*outputs, add_range(builder, built->op,
										list_nth(built->columns, lfirst_int(cell)))
								  ->low);
	foreach(cell, measures)
		*outputs =
			lappend(*outputs, add_range(builder, built->op,
										list_nth(built->columns, lfirst_int(cell)))
								  ->high);
	if (!with_flag)
		return;
	built->op->all = true;
	built->op->certain = cqa_new_column(builder->algebra, makeBoolConst(true, false));
	*outputs = lappend(*outputs, built->op->certain);
}

CqaAlgebra *
cqa_algebra_of(const CqaStatement *statement, CqaQuestion question,
			   const char *listing_reason, bool keeps_order)
{
	Asker asker = {.builder.keeps_order = keeps_order || listing_reason != NULL,
				   .listing_reason = listing_reason};
	CqaBuilder *builder = &asker.builder;
	bool bare = statement->is_exists || question == CQA_ASK_ANY_ROW ||
				question == CQA_ASK_BARE_ROWS;
	List *labels = NIL;
	List *measures = NIL;
	ErrorContextCallback callback;
	CqaFrame *outside;
	Query *query;
	CqaBuilt built;
	bool only_cuts;
	ListCell *cell;

	cqa_push_query_text(&callback, statement->text);
	query = begin_asking(&asker, statement);
	outside = cqa_make_frame(builder, query, NULL);

	/*
	 * As in PostgreSQL, a count that cannot be computed fails before any row is read.
	 */
	if (!checkExprHasSubLink(
			(Node *) list_make2(query->limitCount, query->limitOffset)))
		(void) cqa_fold((Expr *) list_make2(query->limitCount, query->limitOffset));
	foreach(cell, bare ? NIL : query->targetList)
	{
		if (lfirst_node(TargetEntry, cell)->resjunk)
			continue;
		if (question == CQA_ASK_RANGES && cqa_is_measure(query, lfirst(cell)))
			measures = lappend_int(measures, foreach_current_index(cell));
		else
			labels = lappend_int(labels, foreach_current_index(cell));
	}
	only_cuts = bare ? cqa_limit_keeps_a_row(query)
					 : query->sortClause == NIL && has_fixed_limit(builder, query);
	built = build_pool(&asker, only_cuts ? cqa_without_limit(query) : query, outside,
					   labels, measures);
	select_outputs(builder, &built, labels, measures,
				   question == CQA_ASK_AUDIT || question == CQA_ASK_RANGES);
	if (question == CQA_ASK_ROWS || question == CQA_ASK_BARE_ROWS)
		built.op = built.op->left;
	else if (!bare)
	{
		built.order = list_copy(built.order);
		foreach(cell, built.order)
		{
			CqaSortKey *key = lfirst(cell);
			int position = linitial_int(
				cqa_add_to_select_list(&built.columns, list_make1(key->column)));

			lfirst(cell) =
				pooled_key(builder, built.op, key, list_member_int(measures, position));
		}
		if (only_cuts)
			cqa_add_limit(builder, &built, query, outside, CQA_TIES_CUT);
		if (built.order != NIL)
		{
			CqaOperator *sort =
				cqa_push_operator(builder, &built.op, CQA_LIMIT, "ORDER BY");

			sort->order = built.order;
			sort->ties = CQA_TIES_CUT;
		}
	}
	builder->algebra->root = built.op;
	cqa_prune(builder->algebra);
	error_context_stack = callback.previous;
	return builder->algebra;
}

void
cqa_divide_columns(const CqaStatement *statement, bool with_markers, List **labels,
				   List **measures)
{
	Asker asker = {0};
	Query *query = begin_asking(&asker, statement);
	ListCell *column;
	ListCell *entry;

	*labels = *measures = NIL;
	if (statement->is_exists)
	{
		*labels = list_copy(statement->columns);
		return;
	}
	forboth(column, cqa_with_distinct_names(statement->columns), entry,
			query->targetList)
	{
		bool is_measure = cqa_is_measure(query, lfirst(entry)) ||
						  (with_markers && cqa_has_marker(lfirst(entry)));
		List **list = is_measure ? measures : labels;

		*list = lappend(*list, lfirst(column));
	}
}
