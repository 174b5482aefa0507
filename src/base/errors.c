/*
 * errors.c
 *	  Refusals, and where in the query they point.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "nodes/nodeFuncs.h"

#include "base/errors.h"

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

const char *
cqa_current_text(void)
{
	for (ErrorContextCallback *entry = error_context_stack;
		 entry != NULL && entry->callback != view_callback; entry = entry->previous)
	{
		if (entry->callback == query_text_callback)
			return entry->arg;
	}
	return NULL;
}

int
cqa_errposition(int location)
{
	const char *text = cqa_current_text();

	if (text == NULL || location < 0)
		return 0;
	return errposition(pg_mbstrlen_with_len(text, location) + 1);
}

void
cqa_refuse(const char *construct, const void *node)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cqa does not support %s", construct),
			cqa_errposition(exprLocation(node)));
}

void
cqa_too_large(const char *what, int limit)
{
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("query has more than %d %s", limit, what));
}
