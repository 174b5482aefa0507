/*
 * wide.h
 *	  Scans with more columns than a row can have.
 */
#ifndef CQA_WIDE_H
#define CQA_WIDE_H

#include "executor/tuptable.h"

#include "query/select.h"

/* How the columns of a packed query give the outputs that were asked for. */
typedef struct CqaPacking
{
	List *packs;   /* for each column, a row: the positions (int) of its fields */
	Datum *values; /* of the row last unpacked */
	bool *nulls;
} CqaPacking;

extern bool cqa_is_too_wide(const CqaSelect *select);

/* A Query that returns the outputs packed into a few row values. */
extern Query *cqa_packed_query(const CqaSelect *select, CqaPacking *packing);

/* The values point into the slot, or into the current memory context. */
extern void cqa_unpack(CqaPacking *packing, TupleTableSlot *slot);

#endif
