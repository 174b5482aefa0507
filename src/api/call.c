/*
 * call.c
 *	  What surrounds each call of a SQL function that reads a query or rows.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "api/call.h"
#include "catalog/watch.h"

void
cqa_run_call(void (*body)(void *argument), void *argument)
{
	MemoryContext caller = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "cqa call", ALLOCSET_DEFAULT_SIZES));
	CqaWatch watch;

	cqa_watch_begin(&watch);
	PG_TRY();
	{
		body(argument);
	}
	PG_FINALLY();
	{
		cqa_watch_end(&watch);
	}
	PG_END_TRY();

	/* After an error, the call's context goes with the caller's. */
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

typedef struct FunctionCall
{
	PGFunction body;
	FunctionCallInfo fcinfo;
	Datum result;
} FunctionCall;

static void
call_function(void *argument)
{
	FunctionCall *call = argument;

	call->result = call->body(call->fcinfo);
}

Datum
cqa_call(PGFunction body, FunctionCallInfo fcinfo)
{
	FunctionCall call = {body, fcinfo};

	cqa_run_call(call_function, &call);
	return call.result;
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
