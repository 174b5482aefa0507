/*
 * variables.h
 *	  From a flat conjunction to a minimal branch.
 */
#ifndef CQA_VARIABLES_H
#define CQA_VARIABLES_H

#include "query/query.h"

/* Returns NULL if no rows can satisfy the conjunction. */
extern CqaBranch *cqa_make_branch(CqaFlat *flat);

#endif
