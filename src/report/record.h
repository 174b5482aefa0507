/*
 * record.h
 *	  Rows as jsonb objects, and back.
 */
#ifndef CQA_RECORD_H
#define CQA_RECORD_H

#include "access/tupdesc.h"
#include "fmgr.h"
#include "nodes/pg_list.h"
#include "utils/jsonb.h"

typedef struct CqaRecordType
{
	TupleDesc descriptor;
	FmgrInfo to_jsonb;
} CqaRecordType;

extern CqaRecordType *cqa_record_type(List *columns);
extern Datum cqa_record_to_jsonb(CqaRecordType *type, Datum *values, bool *nulls);

/* A Const for each column. */
extern List *cqa_record_constants(const CqaRecordType *type, const Datum *values,
								  const bool *nulls);

/* The same.  The object must have exactly their names as keys. */
extern List *cqa_record_from_jsonb(const CqaRecordType *type, Jsonb *object);

#endif
