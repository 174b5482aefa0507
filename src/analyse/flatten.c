/*
 * flatten.c
 *	  From a SELECT to a union of flat conjunctions.
 *
 * Answers are a set and the query is positive, so subqueries, views, EXISTS and
 * IN all become joins, and DISTINCT and GROUP BY vanish.  UNION, and OR over
 * subqueries, are choices: the query is walked once for each combination of
 * them, and each walk yields one conjunction.
 *
 * What is not positive (outer joins, EXCEPT, other subqueries) is the same in
 * every repair if its relations cannot conflict.  It then stays whole, as an
 * atom or inside an expression, for PostgreSQL to evaluate.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"

#include "analyse/deduplicated.h"
#include "analyse/flatten.h"
#include "analyse/obstacle.h"
#include "analyse/sources.h"
#include "analyse/translate.h"
#include "analyse/whole.h"
#include "base/equality.h"
#include "base/errors.h"

static List *flatten_query(CqaFlattener *flattener, Query *query, CqaLevel *parent,
						   bool with_outputs);

static int
choose(CqaFlattener *flattener, int arity)
{
	if (flattener->next_choice == list_length(flattener->choices))
	{
		flattener->choices = lappend_int(flattener->choices, 0);
		flattener->arities = lappend_int(flattener->arities, arity);
	}
	return list_nth_int(flattener->choices, flattener->next_choice++);
}

/* Moves on to the next combination of choices, if there is one. */
static bool
advance(CqaFlattener *flattener)
{
	while (flattener->choices != NIL &&
		   ++llast_int(flattener->choices) == llast_int(flattener->arities))
	{
		flattener->choices = list_delete_last(flattener->choices);
		flattener->arities = list_delete_last(flattener->arities);
	}
	return flattener->choices != NIL;
}

/* Does the query hold an outer join, EXCEPT or INTERSECT? */
static bool
has_unflattenable(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if ((IsA(node, JoinExpr) && ((JoinExpr *) node)->jointype != JOIN_INNER) ||
		(IsA(node, SetOperationStmt) && ((SetOperationStmt *) node)->op != SETOP_UNION))
		return true;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_unflattenable, context, 0);
	return expression_tree_walker(node, has_unflattenable, context);
}

static bool
is_semi_join(CqaFlattener *flattener, Node *node)
{
	SubLink *sublink = (SubLink *) node;

	return IsA(node, SubLink) &&
		   (sublink->subLinkType == EXISTS_SUBLINK ||
			sublink->subLinkType == ANY_SUBLINK) &&
		   (cqa_can_conflict(&flattener->sources, node) ||
			!has_unflattenable(sublink->subselect, NULL));
}

static void add_condition(CqaFlattener *flattener, CqaLevel *level, Node *condition);

/* Chooses one arm of an OR; those without conflicting subqueries count as one. */
static void
add_disjunction(CqaFlattener *flattener, CqaLevel *level, const BoolExpr *disjunction)
{
	List *arms = NIL;
	List *plain = NIL;
	ListCell *cell;

	foreach(cell, disjunction->args)
	{
		if (cqa_can_conflict(&flattener->sources, lfirst(cell)))
			arms = lappend(arms, lfirst(cell));
		else
			plain = lappend(plain, lfirst(cell));
	}
	if (plain != NIL)
		arms = lappend(arms,
					   list_length(plain) > 1 ? make_orclause(plain) : linitial(plain));
	add_condition(flattener, level,
				  list_nth(arms, choose(flattener, list_length(arms))));
}

static void
add_clause(CqaFlattener *flattener, Node *clause)
{
	ListCell *cell;

	check_stack_depth();
	if (!is_andclause(clause))
	{
		flattener->flat->clauses = lappend(flattener->flat->clauses, clause);
		return;
	}
	foreach(cell, ((BoolExpr *) clause)->args)
		add_clause(flattener, lfirst(cell));
}

static void
add_condition(CqaFlattener *flattener, CqaLevel *level, Node *condition)
{
	ListCell *cell;

	check_stack_depth();
	if (condition == NULL)
		return;
	if (is_andclause(condition))
	{
		foreach(cell, ((BoolExpr *) condition)->args)
			add_condition(flattener, level, lfirst(cell));
	}
	else if (is_orclause(condition) && cqa_can_conflict(&flattener->sources, condition))
		add_disjunction(flattener, level, (BoolExpr *) condition);
	else if (is_semi_join(flattener, condition))
	{
		SubLink *sublink = (SubLink *) condition;
		List *row = flatten_query(flattener, (Query *) sublink->subselect, level,
								  sublink->testexpr != NULL);

		flattener->has_semi_join = true;
		if (sublink->testexpr != NULL)
			add_clause(flattener,
					   cqa_translate_test(flattener, level, sublink->testexpr, row));
	}
	else
		add_clause(flattener, cqa_translate(flattener, level, condition));
}

static void
add_values(CqaFlattener *flattener, CqaLevel *level, const RangeTblEntry *rte,
		   CqaFlatRange *range)
{
	List *rows = (List *) cqa_translate(flattener, level, rte->values_lists);
	List *names = NIL;

	/* Rows that read other atoms are a union. */
	if (cqa_varnos((Expr *) rows) != NULL)
	{
		range->columns = list_nth(rows, choose(flattener, list_length(rows)));
		return;
	}
	for (int i = 1; i <= list_length(rte->coltypes); i++)
		names = lappend(names, makeString(psprintf("column%d", i)));
	range->atom = cqa_add_atom(flattener, cqa_values_relation(rows, names), "list");
}

static void
add_range(CqaFlattener *flattener, CqaLevel *level, int index)
{
	RangeTblEntry *rte = rt_fetch(index, level->query->rtable);
	CqaFlatRange *range = &level->ranges[index - 1];
	CqaSource *source;

	if (rte->rtekind == RTE_SUBQUERY)
	{
		range->columns = flatten_query(flattener, rte->subquery, level, true);
		return;
	}
	if (rte->rtekind == RTE_VALUES)
	{
		add_values(flattener, level, rte, range);
		return;
	}
	Assert(rte->rtekind == RTE_RELATION);
	source = cqa_source(&flattener->sources, rte);
	if (source->definition != NULL)
	{
		ErrorContextCallback callback;

		cqa_push_view(&callback, source->relation->name);
		range->columns = flatten_query(flattener, source->definition, NULL, true);
		error_context_stack = callback.previous;
	}
	else
		range->atom = cqa_add_atom(flattener, source->relation, rte->eref->aliasname);
}

static void
add_jointree(CqaFlattener *flattener, CqaLevel *level, Node *node)
{
	JoinExpr *join = (JoinExpr *) node;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		add_range(flattener, level, ((RangeTblRef *) node)->rtindex);
	else if (IsA(node, FromExpr))
	{
		foreach(cell, ((FromExpr *) node)->fromlist)
			add_jointree(flattener, level, lfirst(cell));
		add_condition(flattener, level, ((FromExpr *) node)->quals);
	}
	else if (join->jointype != JOIN_INNER)
		cqa_add_outer_join(flattener, level, join);
	else
	{
		add_jointree(flattener, level, join->larg);
		add_jointree(flattener, level, join->rarg);
		add_condition(flattener, level, join->quals);
	}
}

/* Takes one side of each UNION, and gives its columns the union's types. */
static List *
flatten_union(CqaFlattener *flattener, CqaLevel *level, Node *node, bool with_outputs)
{
	SetOperationStmt *operation = (SetOperationStmt *) node;
	List *outputs;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		return flatten_query(
			flattener,
			rt_fetch(((RangeTblRef *) node)->rtindex, level->query->rtable)->subquery,
			level, with_outputs);
	outputs = flatten_union(
		flattener, level, choose(flattener, 2) == 0 ? operation->larg : operation->rarg,
		with_outputs);
	foreach(cell, outputs)
	{
		int i = foreach_current_index(cell);
		Oid collation = list_nth_oid(operation->colCollations, i);
		Oid type = list_nth_oid(operation->colTypes, i);
		Node *expr = lfirst(cell);

		if (exprType(expr) != type)
			expr = (Node *) cqa_cast((Expr *) expr, type, -1, COERCE_IMPLICIT_CAST);
		if (OidIsValid(collation) && exprCollation(expr) != collation)
			expr = (Node *) cqa_collate((Expr *) expr, collation);
		lfirst(cell) = expr;
		if (!operation->all)
			flattener->deduplicated =
				cqa_note_deduplicated(flattener->deduplicated, expr);
	}
	return outputs;
}

/* The name of a set operation other than UNION in the tree, or NULL. */
static const char *
other_set_operation(const Node *node)
{
	const SetOperationStmt *operation = (const SetOperationStmt *) node;
	const char *name;

	check_stack_depth();
	if (!IsA(node, SetOperationStmt))
		return NULL;
	if (operation->op != SETOP_UNION)
		return operation->op == SETOP_EXCEPT ? "EXCEPT" : "INTERSECT";
	name = other_set_operation(operation->larg);
	return name != NULL ? name : other_set_operation(operation->rarg);
}

/*
 * For each entry of the select list: a branch expression if it is grouped by, or NULL.
 */
static List *
translate_groups(CqaFlattener *flattener, CqaLevel *level)
{
	List *groups = NIL;
	ListCell *cell;

	foreach(cell, level->query->targetList)
	{
		TargetEntry *entry = lfirst(cell);

		groups = lappend(
			groups, get_sortgroupref_clause_noerr(entry->ressortgroupref,
												  level->query->groupClause) != NULL
						? cqa_translate(flattener, level, entry->expr)
						: NULL);
	}
	foreach(cell, groups)
		flattener->deduplicated =
			cqa_note_deduplicated(flattener->deduplicated, lfirst(cell));
	return groups;
}

/* Adds the query's atoms and clauses, and returns its columns if asked to. */
static List *
flatten_query(CqaFlattener *flattener, Query *query, CqaLevel *parent,
			  bool with_outputs)
{
	CqaLevel level = {parent, query,
					  palloc0(list_length(query->rtable) * sizeof(CqaFlatRange))};
	List *outputs = NIL;
	List *groups;
	ListCell *cell;

	cqa_count_node(flattener);
	if (query->setOperations != NULL)
	{
		const char *construct = other_set_operation(query->setOperations);

		return construct != NULL ? cqa_add_set_operation(flattener, query, construct)
								 : flatten_union(flattener, &level,
												 query->setOperations, with_outputs);
	}
	add_jointree(flattener, &level, (Node *) query->jointree);
	groups = translate_groups(flattener, &level);
	add_condition(flattener, &level, query->havingQual);
	foreach(cell, query->targetList)
	{
		TargetEntry *entry = lfirst(cell);
		Node *group = list_nth(groups, foreach_current_index(cell));

		if (with_outputs && !entry->resjunk)
			outputs = lappend(
				outputs, group != NULL ? copyObjectImpl(group)
									   : cqa_translate(flattener, &level, entry->expr));
	}
	foreach(cell, query->distinctClause != NIL ? outputs : NIL)
		flattener->deduplicated =
			cqa_note_deduplicated(flattener->deduplicated, lfirst(cell));
	return outputs;
}

/*
 * Does the query hold EXCEPT ALL or INTERSECT ALL, to which the number of copies
 * matters?
 */
static bool
counts_copies(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, SetOperationStmt) && ((SetOperationStmt *) node)->op != SETOP_UNION &&
		((SetOperationStmt *) node)->all)
		return true;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, counts_copies, context, 0);
	return expression_tree_walker(node, counts_copies, context);
}

/* Looks for what needs no walk, in the query and in the views that it expands. */
static void
find_obstacles(CqaFlattener *flattener, Query *query)
{
	List *queries = list_make1(query);
	ListCell *cell;

	cqa_resolve_all(&flattener->sources, (Node *) query);
	foreach(cell, flattener->sources)
	{
		if (((CqaSource *) lfirst(cell))->definition != NULL)
			queries = lappend(queries, ((CqaSource *) lfirst(cell))->definition);
	}
	foreach(cell, queries)
		cqa_obstruct(flattener, cqa_find_obstacle(lfirst(cell)));
	if (counts_copies((Node *) queries, NULL) &&
		cqa_has_copies(&flattener->sources, (Node *) query))
		cqa_obstruct(flattener, "EXCEPT ALL or INTERSECT ALL");
}

List *
cqa_flatten_query(Query *query, bool with_outputs, bool may_abridge, List **sources,
				  CqaQuery *target)
{
	CqaFlattener flattener = {.obstacle = target->obstacle};
	List *result = NIL;

	find_obstacles(&flattener, query);
	for (bool more = true; more && flattener.obstacle == NULL;
		 more = advance(&flattener))
	{
		List *outputs;

		target->is_abridged = may_abridge && flattener.has_semi_join &&
							  list_length(result) == CQA_MANY_BRANCHES;
		if (list_length(result) == CQA_MAX_BRANCHES || target->is_abridged)
			cqa_obstruct(&flattener, "many alternatives of UNION and OR");
		flattener.flat = palloc0(sizeof(CqaFlat));
		flattener.aliases = flattener.deduplicated = NIL;
		flattener.next_choice = 0;
		outputs = flatten_query(&flattener, query, NULL, with_outputs);
		flattener.flat->outputs = with_outputs ? outputs : NIL;
		result = lappend(result, flattener.flat);
	}
	*sources = flattener.sources;
	target->obstacle = flattener.obstacle;
	target->has_semi_join = flattener.has_semi_join;
	return flattener.obstacle == NULL ? result : NIL;
}
