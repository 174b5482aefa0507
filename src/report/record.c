/*
 * record.c
 *	  Rows as jsonb objects, and back, by to_jsonb and jsonb_populate_record.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "base/settings.h"
#include "query/columns.h"
#include "query/query.h"
#include "report/record.h"

/* A polymorphic function learns its argument's type from the call. */
static void
prepare_for_record(Oid function, Oid result_type, FmgrInfo *info)
{
	fmgr_info(function, info);
	fmgr_info_set_expr(
		(Node *) makeFuncExpr(function, result_type,
							  list_make2(makeNullConst(RECORDOID, -1, InvalidOid),
										 makeNullConst(JSONBOID, -1, InvalidOid)),
							  InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL),
		info);
}

CqaRecordType *
cqa_record_type(List *columns)
{
	CqaRecordType *type = palloc(sizeof(CqaRecordType));
	ListCell *cell;

	/* Reading a domain from JSON would check it, and a stored value need not pass. */
	columns = cqa_with_distinct_names(columns);
	foreach(cell, columns)
		((CqaColumn *) lfirst(cell))->type =
			getBaseType(((CqaColumn *) lfirst(cell))->type);
	type->descriptor = BlessTupleDesc(cqa_result_descriptor(columns, false));
	prepare_for_record(F_TO_JSONB, JSONBOID, &type->to_jsonb);
	return type;
}

Datum
cqa_record_to_jsonb(CqaRecordType *type, Datum *values, bool *nulls)
{
	int guc_level = cqa_use_exact_formats();
	Datum result = FunctionCall1(
		&type->to_jsonb,
		HeapTupleGetDatum(heap_form_tuple(type->descriptor, values, nulls)));

	AtEOXact_GUC(true, guc_level);
	return result;
}

static void
check_keys(TupleDesc descriptor, Jsonb *object)
{
	bool fits =
		JB_ROOT_IS_OBJECT(object) && (int) JB_ROOT_COUNT(object) == descriptor->natts;
	StringInfoData names;

	initStringInfo(&names);
	for (int i = 0; i < descriptor->natts; i++)
	{
		const char *name = NameStr(TupleDescAttr(descriptor, i)->attname);

		fits = fits && getKeyJsonValueFromContainer(&object->root, name,
													(int) strlen(name), NULL) != NULL;
		appendStringInfo(&names, "%s\"%s\"", i > 0 ? ", " : "", name);
	}
	if (!fits)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg(
				"answer must be a JSON object with one key for each column of the query"),
			errdetail("The columns are: %s.", names.data),
			errhint("Pass an answer as cqa_audit returns it."));
}

List *
cqa_record_constants(const CqaRecordType *type, const Datum *values, const bool *nulls)
{
	List *result = NIL;

	for (int i = 0; i < type->descriptor->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(type->descriptor, i);

		result = lappend(
			result, copyObjectImpl(makeConst(column->atttypid, -1, column->attcollation,
											 column->attlen, values[i], nulls[i],
											 column->attbyval)));
	}
	return result;
}

List *
cqa_record_from_jsonb(const CqaRecordType *type, Jsonb *object)
{
	TupleDesc descriptor = type->descriptor;
	Datum *values = palloc0(descriptor->natts * sizeof(Datum));
	bool *nulls = memset(palloc(descriptor->natts), true, descriptor->natts);
	FmgrInfo populate;
	HeapTupleData tuple = {0};

	check_keys(descriptor, object);
	prepare_for_record(F_JSONB_POPULATE_RECORD, RECORDOID, &populate);
	tuple.t_data = DatumGetHeapTupleHeader(FunctionCall2(
		&populate, HeapTupleGetDatum(heap_form_tuple(descriptor, values, nulls)),
		JsonbPGetDatum(object)));
	tuple.t_len = HeapTupleHeaderGetDatumLength(tuple.t_data);
	heap_deform_tuple(&tuple, descriptor, values, nulls);
	return cqa_record_constants(type, values, nulls);
}
