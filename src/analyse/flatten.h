/*
 * flatten.h
 *	  From a SELECT to a union of flat conjunctions.
 */
#ifndef CQA_FLATTEN_H
#define CQA_FLATTEN_H

#include "query/query.h"

/*
 * Returns a List of CqaFlat.  The query must be free of WITH.  If it is no union of
 * conjunctions, the target's obstacle names the reason, unless it was set already.
 */
extern List *cqa_flatten_query(Query *query, bool with_outputs, bool may_abridge,
							   List **sources, CqaQuery *target);

#endif
