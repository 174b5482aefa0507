/*
 * watch.h
 *	  Notices DDL that commits while a call runs or waits.
 *
 * Rows are read in a snapshot, but names, definitions and lists of partitions come from
 * the latest catalog.  A plain query reads the catalog once, and in READ COMMITTED
 * takes its snapshot afterwards.  A call has its snapshot from the start and reads the
 * catalog for every scan, so it could combine things that never held at one moment.
 *
 * So each call has a moment, and everything that it uses must be defined now as it was
 * then.  Otherwise it raises 40001.  In READ COMMITTED the moment is the statement's
 * snapshot.  In the stricter levels it is the start of the call, so that a call sees
 * the catalog that a plain query in its place would.
 */
#ifndef CQA_WATCH_H
#define CQA_WATCH_H

#include "nodes/pg_list.h"
#include "utils/snapshot.h"

typedef struct CqaWatch
{
	struct CqaWatch *outer; /* a query can call a function that calls cqa */
	MemoryContext context;
	Snapshot moment;
	List *objects; /* see watch.c */
} CqaWatch;

/*
 * Pair these with PG_FINALLY.  The rest acts on the innermost watch, if there is one.
 */
extern void cqa_watch_begin(CqaWatch *watch);
extern void cqa_watch_end(CqaWatch *watch);

/*
 * Watches all that a query names, also through views.  The query must outlive the
 * watch.
 */
extern void cqa_watch_query(Node *query);

extern void cqa_watch_relation(Oid relation);
extern void cqa_watch_primary_key(Oid relation);
extern void cqa_watch_function(Oid function);

/*
 * Raises 40001 if something watched has changed.  A relation is then forgotten, since
 * a plan that has been made keeps its partitions.  Watch it again for the next plan.
 */
extern void cqa_watch_verify(void);

/* Has the table gained or lost a constraint or an index since the active snapshot? */
extern bool cqa_has_newer_constraints(Oid relation);

#endif
