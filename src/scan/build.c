/*
 * build.c
 *	  A CqaSelect as an analysed Query.
 *
 * This does the little that the parser would do to the text of the same SELECT.  In
 * particular the caller must have SELECT on each column that the Query reads, and the
 * rewriter will expand its views and apply row security.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parse_clause.h"
#include "parser/parse_oper.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "base/lists.h"
#include "base/walk.h"
#include "query/aggregates.h"
#include "query/preferred.h"
#include "scan/build.h"

static Query *
empty_query(void)
{
	Query *query = makeNode(Query);

	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->jointree = makeFromExpr(NIL, NULL);
	return query;
}

static RangeTblRef *
reference_to(int varno)
{
	RangeTblRef *reference = makeNode(RangeTblRef);

	reference->rtindex = varno;
	return reference;
}

static TargetEntry *
add_target(Query *query, Expr *expr, bool junk)
{
	int number = list_length(query->targetList) + 1;
	TargetEntry *entry =
		makeTargetEntry(expr, (AttrNumber) number, psprintf("column%d", number), junk);

	if (number > MaxTupleAttributeNumber)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				errmsg("target lists can have at most %d entries",
					   MaxTupleAttributeNumber));
	query->targetList = lappend(query->targetList, entry);
	return entry;
}

static RangeTblEntry *
subquery_entry(Query *subquery, const char *alias)
{
	return addRangeTableEntryForSubquery(make_parsestate(NULL), subquery,
										 makeAlias(alias, NIL), false, true)
		->p_rte;
}

/* Has the query select every column of the subquery that its first entry holds. */
static void
select_all(Query *query)
{
	ListCell *cell;

	foreach(cell, linitial_node(RangeTblEntry, query->rtable)->subquery->targetList)
	{
		if (!lfirst_node(TargetEntry, cell)->resjunk)
			add_target(query, (Expr *) makeVarFromTargetEntry(1, lfirst(cell)), false);
	}
}

Query *
cqa_query_around(Query *query)
{
	return cqa_query_of_entry(subquery_entry(query, "subquery"));
}

static Query *
values_query(List *rows)
{
	List *types = NIL;
	List *typmods = NIL;
	List *collations = NIL;
	ListCell *cell;

	foreach(cell, (List *) linitial(rows))
	{
		types = lappend_oid(types, exprType(lfirst(cell)));
		typmods = lappend_int(typmods, -1);
		collations = lappend_oid(collations, exprCollation(lfirst(cell)));
	}
	return cqa_query_of_entry(
		addRangeTableEntryForValues(make_parsestate(NULL), copyObjectImpl(rows), types,
									typmods, collations, NULL, false, true)
			->p_rte);
}

static RangeTblEntry *
bare_entry(RTEKind kind)
{
	RangeTblEntry *rte = makeNode(RangeTblEntry);

	rte->rtekind = kind;
	rte->eref = makeAlias("unnamed", NIL);
	return rte;
}

/* Puts the entry for an item of FROM at the place of its varno. */
static void
add_entry(ParseState *state, const CqaRange *range)
{
	const CqaRelation *relation = range->relation;
	RangeTblEntry *rte;

	while (list_length(state->p_rtable) < range->varno)
		state->p_rtable = lappend(state->p_rtable, bare_entry(RTE_RESULT));
	if (range->select != NULL)
		rte = subquery_entry(cqa_build_query(range->select), range->alias);
	else if (relation->store != NULL)
		rte = cqa_store_entry(&relation->store->md);
	else if (relation->preference != NIL)
		return; /* see put_in_preferred_rows */
	else if (OidIsValid(relation->oid))
	{
		Relation rel = relation_open(relation->oid, AccessShareLock);

		rte = addRangeTableEntryForRelation(state, rel, AccessShareLock,
											makeAlias(range->alias, NIL),
											relation->with_children, true)
				  ->p_rte;
		state->p_rtable = list_delete_last(state->p_rtable);
		relation_close(rel, NoLock);
	}
	else
		rte = subquery_entry(relation->subquery != NULL
								 ? copyObjectImpl(relation->subquery)
								 : values_query(relation->values),
							 range->alias);
	rte->lateral = rte->subquery != NULL && cqa_reads_outer_query(rte->subquery);
	lfirst(list_nth_cell(state->p_rtable, range->varno - 1)) = rte;
}

/* A copy of an expression, or a List of them, to be computed above the join tree. */
static void *
above(void *jointree, const void *expr)
{
	Node *copy = copyObjectImpl(expr);

	CHECK_FOR_INTERRUPTS();
	cqa_mark_nullable(copy, jointree);
	return copy;
}

static Node *
conjunction(List *conditions)
{
	return conditions != NIL ? (Node *) make_ands_explicit(conditions) : NULL;
}

static JoinExpr *
add_join(ParseState *state, JoinType type, Node *left, Node *right)
{
	JoinExpr *join = makeNode(JoinExpr);

	join->jointype = type;
	join->larg = left;
	join->rarg = right;
	state->p_rtable = lappend(state->p_rtable, bare_entry(RTE_JOIN));
	llast_node(RangeTblEntry, state->p_rtable)->jointype = type;
	join->rtindex = list_length(state->p_rtable);
	return join;
}

static void
add_from(ParseState *state, FromExpr *jointree, const CqaSelect *select)
{
	ListCell *cell;

	foreach(cell, select->from)
		add_entry(state, lfirst(cell));
	foreach(cell, select->from)
	{
		CqaRange *range = lfirst(cell);
		JoinExpr *join;
		Node *left;

		/* A lateral subquery sees the items before it as their joins have left them. */
		cqa_mark_nullable(
			(Node *) list_make1(rt_fetch(range->varno, state->p_rtable)->subquery),
			(Node *) jointree);
		if (range->link == CQA_COMMA)
		{
			jointree->fromlist =
				lappend(jointree->fromlist, reference_to(range->varno));
			continue;
		}
		left = linitial(jointree->fromlist);
		for (int i = 1; i < list_length(jointree->fromlist); i++)
			left = (Node *) add_join(state, JOIN_INNER, left,
									 list_nth(jointree->fromlist, i));
		join = add_join(state, range->link == CQA_LEFT_JOIN ? JOIN_LEFT : JOIN_INNER,
						left, (Node *) reference_to(range->varno));
		join->quals = conjunction(above(left, range->on));
		jointree->fromlist = list_make1(join);
	}
}

static SortGroupClause *
equality_on(Oid type)
{
	SortGroupClause *clause = makeNode(SortGroupClause);

	get_sort_group_operators(type, false, true, false, &clause->sortop, &clause->eqop,
							 NULL, &clause->hashable);
	return clause;
}

static SortGroupClause *
equality_of(Query *query, TargetEntry *entry)
{
	SortGroupClause *clause = equality_on(exprType((Node *) entry->expr));

	clause->tleSortGroupRef = assignSortGroupRef(entry, query->targetList);
	return clause;
}

static List *
sorting_by(Query *query, List *order)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, order)
	{
		CqaOrder *item = lfirst(cell);
		SortGroupClause *clause =
			equality_of(query, list_nth(query->targetList, item->column - 1));

		clause->sortop = item->sort_operator;
		clause->eqop = get_equality_op_for_ordering_op(item->sort_operator, NULL);
		clause->nulls_first = item->nulls_first;
		clauses = lappend(clauses, clause);
	}
	return clauses;
}

/* The clauses for GROUP BY or PARTITION BY.  Adds hidden outputs as needed. */
static List *
grouping_by(Query *query, List *exprs)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, (List *) above(query->jointree, exprs))
	{
		TargetEntry *entry = tlist_member(lfirst(cell), query->targetList);

		clauses = list_append_unique(
			clauses,
			equality_of(query,
						entry != NULL ? entry : add_target(query, lfirst(cell), true)));
	}
	return clauses;
}

/*
 * The planner drops the columns of GROUP BY that a primary key determines, even where
 * the snapshot violates that key.  It leaves a grouping set alone.
 */
static void
protect_grouping(Query *query, const CqaSelect *select)
{
	bool misleads = false;
	List *references = NIL;
	ListCell *cell;

	foreach(cell, select->from)
	{
		const CqaRelation *relation = ((CqaRange *) lfirst(cell))->relation;

		misleads |= relation != NULL && relation->misleads_planner;
	}
	foreach(cell, query->groupClause)
		references = lappend_int(
			references, (int) lfirst_node(SortGroupClause, cell)->tleSortGroupRef);
	if (misleads && references != NIL)
		query->groupingSets =
			list_make1(makeGroupingSet(GROUPING_SET_SIMPLE, references, -1));
}

static void
add_grouping(Query *query, const CqaSelect *select)
{
	List *having = list_copy(select->having);

	if (select->all_rows != NIL)
		having = lcons(cqa_all_rows_pass(cqa_as_flag(select->all_rows)), having);
	query->havingQual = conjunction(above(query->jointree, having));
	query->groupClause = grouping_by(query, select->groups);
	query->hasAggs =
		having != NIL ||
		(select->groups != NIL && contain_aggs_of_level((Node *) select->outputs, 0));
	protect_grouping(query, select);
	if (select->partition != NIL)
	{
		WindowClause *window = makeNode(WindowClause);

		window->partitionClause = grouping_by(query, select->partition);
		window->orderClause = sorting_by(query, select->ranking);
		window->frameOptions = FRAMEOPTION_DEFAULTS;
		window->winref = 1;
		query->windowClause = list_make1(window);
		query->hasWindowFuncs = true;
	}
}

static Expr *
exists_test(const CqaSelect *select)
{
	SubLink *sublink = makeNode(SubLink);

	sublink->subLinkType = EXISTS_SUBLINK;
	sublink->subselect = (Node *) cqa_build_query(select);
	sublink->location = -1;
	return (Expr *) sublink;
}

/*
 * Demands the privilege for each column read.  A Var of no item here is an outer one.
 */
static void
settle_columns(ParseState *state, Query *query)
{
	Relids own = cqa_relids_in_jointree((Node *) query->jointree);
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) query, 0))
	{
		Var *var = lfirst_node(Var, cell);
		Var here = *var;

		here.varlevelsup = 0;
		if (bms_is_member(var->varno, own))
			markVarForSelectPriv(state, &here);
		else
			var->varlevelsup++;
	}
}

List *
cqa_renumber_columns(Query *query, int varno, List *columns)
{
	ListCell *cell;

	foreach(cell, pull_vars_of_level((Node *) query, 0))
	{
		Var *var = lfirst_node(Var, cell);

		if (var->varno == varno)
			var->varattno = 1 + linitial_int(cqa_add_to_select_list(
									&columns, list_make1(cqa_as_row_expr(var))));
	}
	return columns;
}

/* This comes last, when it is known which columns are read. */
static void
put_in_preferred_rows(Query *query, const CqaSelect *select)
{
	ListCell *cell;

	foreach(cell, select->from)
	{
		CqaRange *range = lfirst(cell);

		if (range->relation != NULL && range->relation->preference != NIL)
		{
			List *columns = cqa_renumber_columns(query, range->varno, NIL);

			lfirst(list_nth_cell(query->rtable, range->varno - 1)) = subquery_entry(
				cqa_build_query(cqa_preferred_rows(range->relation, columns)),
				range->alias);
		}
	}
}

static Query *
simple_query(const CqaSelect *select)
{
	ParseState *state = make_parsestate(NULL);
	Query *query = empty_query();
	List *where;
	ListCell *cell;

	add_from(state, query->jointree, select);
	cqa_take_range_table(query, state);
	where = above(query->jointree, select->where);
	foreach(cell, select->exists)
		where = lappend(where, exists_test(lfirst(cell)));
	query->jointree->quals = conjunction(where);
	foreach(cell, (List *) above(query->jointree, select->outputs))
		add_target(query, lfirst(cell), false);
	add_grouping(query, select);
	query->hasSubLinks = checkExprHasSubLink((Node *) query);
	settle_columns(state, query);
	put_in_preferred_rows(query, select);
	return query;
}

/* UNION ALL or EXCEPT, of queries that have the same types already. */
static Query *
set_operation(SetOperation kind, List *branches)
{
	Query *query = empty_query();
	SetOperationStmt pattern = {
		.type = T_SetOperationStmt, .op = kind, .all = kind == SETOP_UNION};
	ListCell *cell;

	foreach(cell, branches)
	{
		query->rtable = lappend(query->rtable, subquery_entry(lfirst(cell), "branch"));
		llast_node(RangeTblEntry, query->rtable)->inFromCl = false;
	}
	select_all(query);
	foreach(cell, query->targetList)
	{
		Var *column = (Var *) lfirst_node(TargetEntry, cell)->expr;

		pattern.colTypes = lappend_oid(pattern.colTypes, column->vartype);
		pattern.colTypmods = lappend_int(pattern.colTypmods, column->vartypmod);
		pattern.colCollations = lappend_oid(pattern.colCollations, column->varcollid);
		if (!pattern.all)
			pattern.groupClauses =
				lappend(pattern.groupClauses, equality_on(column->vartype));
	}
	query->setOperations = (Node *) reference_to(1);
	for (int varno = 2; varno <= list_length(branches); varno++)
	{
		SetOperationStmt *operation = copyObjectImpl(&pattern);

		operation->larg = query->setOperations;
		operation->rarg = (Node *) reference_to(varno);
		query->setOperations = (Node *) operation;
	}
	return cqa_query_around(query);
}

/* A level of its own spares the sort from having to agree with that of DISTINCT. */
static Query *
sorted(Query *unsorted, List *order)
{
	Query *query = cqa_query_around(unsorted);

	query->sortClause = sorting_by(query, order);
	return query;
}

Query *
cqa_build_query(const CqaSelect *select)
{
	List *branches = NIL;
	Query *query;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, select->branches)
		branches = lappend(branches, cqa_build_query(lfirst(cell)));
	if (branches == NIL)
		query = simple_query(select);
	else if (list_length(branches) == 1)
		query = cqa_query_around(linitial(branches));
	else
		query = set_operation(SETOP_UNION, branches);
	if (select->except != NULL)
		query = set_operation(SETOP_EXCEPT,
							  list_make2(query, cqa_build_query(select->except)));
	foreach(cell, select->distinct ? query->targetList : NIL)
	{
		if (!lfirst_node(TargetEntry, cell)->resjunk)
			query->distinctClause =
				lappend(query->distinctClause, equality_of(query, lfirst(cell)));
	}
	if (select->order != NIL)
		query = sorted(query, select->order);
	query->limitCount = copyObjectImpl(select->limit);
	query->limitOffset = copyObjectImpl(select->offset);
	query->limitOption = LIMIT_OPTION_COUNT;
	return query;
}
