/*
 * minimise.h
 *	  Drops the atoms that the others make redundant.
 */
#ifndef CQA_MINIMISE_H
#define CQA_MINIMISE_H

#include "query/query.h"

extern void cqa_minimise(CqaBranch *branch);

#endif
