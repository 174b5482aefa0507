/*
 * sources.h
 *	  What the names in a query's FROM clauses stand for.
 *
 * Each function takes a list of CqaSource in which it remembers the relations that
 * it has looked up, so that all mentions of a relation share one CqaRelation.
 */
#ifndef CQA_SOURCES_H
#define CQA_SOURCES_H

#include "utils/relcache.h"

#include "catalog/key_info.h"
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

/* A relation that is read alone, with its children. */
extern CqaRelation *cqa_keyed_relation(Relation rel, const CqaKey *key);

/* Looks up every relation in a query or expression. */
extern void cqa_resolve_all(List **sources, Node *node);

/* Can some relation in it conflict?  Can one have two rows with the same key at all? */
extern bool cqa_can_conflict(List **sources, Node *node);
extern bool cqa_has_copies(List **sources, Node *node);

#endif
