/*
 * call.h
 *	  What surrounds each call of a SQL function that reads a query or rows.
 */
#ifndef CQA_CALL_H
#define CQA_CALL_H

#include "fmgr.h"

/*
 * Defines a SQL-callable function; its body follows.  The body runs under a watch (see
 * catalog/watch.h), and in a memory context of its own, so that a statement can make
 * any number of calls.  It must return a value that is not a pointer, or one that
 * cqa_text_result has made.
 */
#define CQA_FUNCTION(name)                                                             \
	static Datum name##_body(FunctionCallInfo fcinfo);                                 \
	PG_FUNCTION_INFO_V1(name);                                                         \
	Datum name(PG_FUNCTION_ARGS)                                                       \
	{                                                                                  \
		return cqa_call(name##_body, fcinfo);                                          \
	}                                                                                  \
	static Datum name##_body(FunctionCallInfo fcinfo)

extern Datum cqa_call(PGFunction body, FunctionCallInfo fcinfo);

/* The same surroundings for work that is no SQL function. */
extern void cqa_run_call(void (*body)(void *argument), void *argument);

/* Call it in the memory context in which the body began. */
extern Datum cqa_text_result(const char *text);

#endif
