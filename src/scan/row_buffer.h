/*
 * row_buffer.h
 *	  Rows of batches, set aside for later.
 */
#ifndef CQA_ROW_BUFFER_H
#define CQA_ROW_BUFFER_H

#include "base/arrays.h"
#include "scan/stream.h"

/* All zeroes is an empty buffer. */
typedef struct CqaRowBuffer
{
	List *batches; /* all but the last are full */
	MemoryContext context;
	CqaArena arena;
} CqaRowBuffer;

/* Copies the selected rows' first ncolumns columns. */
extern void cqa_row_buffer_add(CqaRowBuffer *buffer, const CqaBatch *batch,
							   int ncolumns, const CqaSelection *selection);
extern void cqa_row_buffer_clear(CqaRowBuffer *buffer);

#endif
