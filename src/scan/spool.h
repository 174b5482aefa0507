/*
 * spool.h
 *	  Rows of batches, set aside for later.
 */
#ifndef CQA_SPOOL_H
#define CQA_SPOOL_H

#include "base/arrays.h"
#include "base/arrays.h"
#include "base/budget.h"
#include "scan/stream.h"

/* All zeroes is an empty spool. */
typedef struct CqaSpool
{
	List *batches; /* all but the last are full */
	MemoryContext context;
	CqaArena arena;
} CqaSpool;

/* Copies the selected rows' first ncolumns columns. */
extern void cqa_spool_add(CqaSpool *spool, const CqaBatch *batch, int ncolumns,
						  const CqaSelection *selection);
extern void cqa_spool_clear(CqaSpool *spool);

#endif
