/*
 * errors.c
 *	  Refusals, and where in the query they point.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "nodes/nodeFuncs.h"
#include "parser/parser.h"
#include "utils/rel.h"

#include "catalog/keys.h"
#include "analyse/internal.h"

/* Turns a position in the query argument into one that psql can point at. */
static void
query_text_callback(void *text)
{
	int position = geterrposition();

	if (position <= 0)
		return;
	errposition(0);
	if (text != NULL)
	{
		internalerrposition(position);
		internalerrquery(text);
	}
}

static void
view_callback(void *name)
{
	if (geterrcode() == ERRCODE_FEATURE_NOT_SUPPORTED)
		errhint(
			"A view is not expanded once it has a key: see cqa_set_key and cqa_trust.");
	errcontext("while expanding view \"%s\"", (char *) name);
}

/* The caller pops the callback, here and below. */
void
cqa_push_view(ErrorContextCallback *callback, char *name)
{
	*callback = (ErrorContextCallback){error_context_stack, view_callback, name};
	error_context_stack = callback;
}

void
cqa_push_query_text(ErrorContextCallback *callback, const char *text)
{
	callback->callback = query_text_callback;
	callback->arg = unconstify(char *, text);
	callback->previous = error_context_stack;
	error_context_stack = callback;
}

/* The innermost text; NULL if there is none, or a view is being expanded. */
static const char *
current_text(void)
{
	for (ErrorContextCallback *entry = error_context_stack;
		 entry != NULL && entry->callback != view_callback; entry = entry->previous)
	{
		if (entry->callback == query_text_callback)
			return entry->arg;
	}
	return NULL;
}

/* For use in ereport, with the byte offset of a node in the text last pushed. */
int
cqa_errposition(int location)
{
	const char *text = current_text();

	if (text == NULL || location < 0)
		return 0;
	return errposition(pg_mbstrlen_with_len(text, location) + 1);
}

static bool
find_range_var(Node *node, RangeVar *wanted)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeVar) &&
		strcmp(((RangeVar *) node)->relname, wanted->relname) == 0)
	{
		wanted->location = ((RangeVar *) node)->location;
		return true;
	}
	return raw_expression_tree_walker(node, find_range_var, wanted);
}

static void
position_callback(void *location)
{
	cqa_errposition(*(int *) location);
}

/* Points at the relation's name, of which only the raw parse tree knows the place. */
void
cqa_refuse_keyless(Relation rel)
{
	RangeVar wanted = {.relname = RelationGetRelationName(rel), .location = -1};
	ErrorContextCallback callback = {error_context_stack, position_callback,
									 &wanted.location};

	if (current_text() != NULL)
		(void) find_range_var(
			linitial_node(RawStmt, raw_parser(current_text(), RAW_PARSE_DEFAULT))->stmt,
			&wanted);
	error_context_stack = &callback;
	cqa_key_missing(rel);
}

void
cqa_refuse(const char *construct, const void *node)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cqa does not support %s", construct),
			cqa_errposition(exprLocation(node)));
}

/* Refuses the construct if a relation in the subject can conflict. */
void
cqa_refuse_over_conflicts(List **sources, Node *subject, const char *construct,
						  const void *node)
{
	const CqaRelation *relation = cqa_conflicting_relation(sources, subject);

	if (relation == NULL)
		return;
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("cqa does not support %s over relations that can conflict", construct),
		errdetail("Relation \"%s\" can conflict.", relation->name),
		errhint(
			"It is supported where every relation in it is trusted or has an enforced primary key."),
		cqa_errposition(exprLocation(node)));
}

void
cqa_too_large(const char *what, int limit)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("query has more than %d %s", limit, what));
}
