/*
 * internal.h
 *	  What the steps from text to atoms share.
 *
 *	  statement.c, notation.c	 text to an analysed SELECT
 *	  accept.c, inline.c		 refuse what has no exact answer; expand WITH
 *	  relation.c, flatten.c		 a SELECT to lists of atoms and clauses
 *	  variables.c, minimise.c	 equalities to variables; merge and drop atoms
 */
#ifndef CQA_QUERY_INTERNAL_H
#define CQA_QUERY_INTERNAL_H

#include "utils/relcache.h"

#include "query/query.h"

/* One conjunction as written.  Its expressions are branch expressions. */
typedef struct CqaFlat
{
	List *atoms; /* with no attributes or filters yet */
	List *clauses;
	List *outputs;
} CqaFlat;

/* A table or view that the query names. */
typedef struct CqaSource
{
	CqaRelation *relation;
	Query *definition; /* of a view that is to be expanded */
	bool resolving;
} CqaSource;

/* errors.c */
extern void cqa_push_query_text(ErrorContextCallback *callback, const char *text);
extern void cqa_push_view(ErrorContextCallback *callback, char *name);
extern int cqa_errposition(int location);
extern void cqa_refuse(const char *construct, const void *node) pg_attribute_noreturn();
extern void cqa_refuse_over_conflicts(List **sources, Node *subject,
									  const char *construct, const void *node);
extern void cqa_refuse_keyless(Relation rel) pg_attribute_noreturn();

/* accept.c */
extern void cqa_accept(Query *query);

/* inline.c */
extern void cqa_inline_ctes(Query *query);

/* relation.c; "sources" caches a CqaSource per relation */
extern CqaSource *cqa_source(List **sources, const RangeTblEntry *rte);
extern CqaRelation *cqa_conflicting_relation(List **sources, Node *node);
extern bool cqa_can_conflict(List **sources, Node *node);
extern CqaRelation *cqa_values_relation(List *rows, List *column_names);

/* merged.c */
extern List *cqa_note_merged(List *merged, Node *expr);
extern void cqa_refuse_spelling_of_merged(List *merged, Node *node);

/* flatten.c */
extern List *cqa_flatten(Query *query, bool with_outputs, List **sources);

/* variables.c */
extern CqaBranch *cqa_make_branch(CqaFlat *flat);

/* minimise.c */
extern void cqa_minimise(CqaBranch *branch);

/* notation.c */
extern CqaFlat *cqa_notation_to_flat(const char *text);

#endif
