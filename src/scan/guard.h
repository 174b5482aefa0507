/*
 * guard.h
 *	  The one way by which cqa reads rows.
 */
#ifndef CQA_GUARD_H
#define CQA_GUARD_H

#include "nodes/parsenodes.h"
#include "tcop/dest.h"

#include "query/select.h"

/*
 * Runs a query through SPI, as the caller and in the caller's snapshot, and sends its
 * rows to the receiver.  Raises 40001 if it meets a change that catalog/watch.h
 * forbids.
 *
 * "sql" is a SELECT without FROM that reads the query's columns, such as "SELECT *".
 * "origin" is what the query was built from, for its stores and its flags.
 */
extern void cqa_guarded_read(const char *sql, Query *query, const CqaSelect *origin,
							 DestReceiver *receiver);

extern void cqa_install_guards(void);

#endif
