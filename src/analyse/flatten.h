/*
 * flatten.h
 *	  From a SELECT to a union of flat conjunctions.
 */
#ifndef CQA_FLATTEN_H
#define CQA_FLATTEN_H

/*
 * Returns a List of CqaFlat.  The query must be free of WITH.  If it is no union of
 * conjunctions, *obstacle names the reason, unless the caller has set it already.
 */
extern List *cqa_flatten_query(Query *query, bool with_outputs, List **sources,
							   const char **obstacle);

#endif
