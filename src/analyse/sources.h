/*
 * sources.h
 *	  What the names in a query's FROM clauses stand for.
 *
 * Each function takes a list of CqaSource in which it remembers the relations that
 * it has looked up, so that all mentions of a relation share one CqaRelation.
 */
#ifndef CQA_SOURCES_H
#define CQA_SOURCES_H

#include "query/query.h"

/* A table or view that the query names. */
typedef struct CqaSource
{
	CqaRelation *relation;
	Query *definition; /* of a view that is to be expanded, else NULL */
	bool resolving;	   /* to notice a view that is defined in terms of itself */
} CqaSource;

/* Raises 55000 for a table without a key. */
extern CqaSource *cqa_source(List **sources, const RangeTblEntry *rte);

/* The first relation in a query or expression that can conflict, or NULL. */
extern CqaRelation *cqa_conflicting_relation(List **sources, Node *node);
extern bool cqa_can_conflict(List **sources, Node *node);

/* Refuses the construct, pointing at the node, if a relation in the subject can
 * conflict. */
extern void cqa_refuse_over_conflicts(List **sources, Node *subject,
									  const char *construct, const void *node);

#endif
