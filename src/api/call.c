/*
 * call.c
 *	  What surrounds each call of a SQL function that reads a query or rows.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "api/call.h"
#include "catalog/watch.h"

Datum
cqa_call(PGFunction body, FunctionCallInfo fcinfo)
{
	MemoryContext caller = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "cqa call", ALLOCSET_DEFAULT_SIZES));
	CqaWatch watch;
	Datum result;

	cqa_watch_begin(&watch);
	PG_TRY();
	{
		result = body(fcinfo);
	}
	PG_FINALLY();
	{
		cqa_watch_end(&watch);
	}
	PG_END_TRY();

	/* After an error, the call's context goes with the caller's. */
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return result;
}

Datum
cqa_text_result(const char *text)
{
	MemoryContext call =
		MemoryContextSwitchTo(MemoryContextGetParent(CurrentMemoryContext));
	Datum result = CStringGetTextDatum(text);

	MemoryContextSwitchTo(call);
	return result;
}
