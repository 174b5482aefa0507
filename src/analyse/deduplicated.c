/*
 * deduplicated.c
 *	  Values that DISTINCT, GROUP BY or UNION has merged.
 *
 * Flattening drops those clauses, which is right as long as nothing above them
 * tells equal values apart.  1.0 and 1.00 become one of the two, whichever
 * PostgreSQL meets first, so the text of the result is open.  The method "lineage"
 * answers such a query.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "analyse/deduplicated.h"
#include "base/equality.h"
#include "query/query.h"

/* Can two equal values be told apart? */
static bool
has_spellings(Oid type, Oid collation)
{
	TupleDesc fields;

	check_stack_depth();
	type = getBaseType(type);
	if (type_is_array(type))
		return has_spellings(get_element_type(type), collation);
	if (get_typtype(type) != TYPTYPE_COMPOSITE)
		return !cqa_equal_means_identical(type, collation);
	fields = lookup_rowtype_tupdesc_copy(type, -1);
	for (int i = 0; i < fields->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(fields, i);

		if (!field->attisdropped && has_spellings(field->atttypid, field->attcollation))
			return true;
	}
	return false;
}

/* Adds the branch expression to the list if its equal values can differ. */
List *
cqa_note_deduplicated(List *deduplicated, Node *expr)
{
	if (cqa_varnos((Expr *) expr) == NULL ||
		!has_spellings(exprType(expr), exprCollation(expr)))
		return deduplicated;
	return lappend(deduplicated, expr);
}

static bool
contains_deduplicated(Node *node, List *deduplicated)
{
	return node != NULL &&
		   (list_member(deduplicated, node) ||
			expression_tree_walker(node, contains_deduplicated, deduplicated));
}

/* Does the node turn this argument into a string that shows its spelling? */
static bool
spells_out(Node *node, Node *argument)
{
	Oid type = exprType(argument);

	/* The cast from char(n) drops the padding in which equal values differ. */
	return type != BPCHAROID && has_spellings(type, exprCollation(argument)) &&
		   !cqa_same_domain((Expr *) node, (Expr *) argument);
}

/*
 * Does this node of a branch expression show how one of the listed values is spelled?
 */
bool
cqa_shows_deduplicated(List *deduplicated, Node *node)
{
	List *arguments = NIL;
	ListCell *cell;

	if (deduplicated == NIL)
		return false;
	if (IsA(node, CoerceViaIO))
		arguments = list_make1(((CoerceViaIO *) node)->arg);
	else if (IsA(node, RelabelType))
		arguments = list_make1(((RelabelType *) node)->arg);
	else if (IsA(node, CollateExpr))
		arguments = list_make1(((CollateExpr *) node)->arg);
	else if (IsA(node, FuncExpr))
		arguments = ((FuncExpr *) node)->args;
	else if (IsA(node, OpExpr))
		arguments = ((OpExpr *) node)->args;
	if (arguments == NIL || TypeCategory(exprType(node)) != TYPCATEGORY_STRING)
		return false;
	foreach(cell, arguments)
	{
		if (spells_out(node, lfirst(cell)) &&
			contains_deduplicated(lfirst(cell), deduplicated))
			return true;
	}
	return false;
}
