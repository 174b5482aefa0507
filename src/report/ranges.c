/*
 * ranges.c
 *	  The groups of a report, with the bounds of their measures, as jsonb.
 */
#include "postgres.h"

#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "plan/evaluate.h"
#include "query/columns.h"
#include "report/record.h"
#include "report/report.h"

void
cqa_report_ranges(const CqaStatement *statement, ReturnSetInfo *result)
{
	Tuplestorestate *groups = tuplestore_begin_heap(false, false, work_mem);
	MemoryContext per_row = AllocSetContextCreate(CurrentMemoryContext, "cqa ranges",
												  ALLOCSET_DEFAULT_SIZES);
	Datum exists = BoolGetDatum(true);
	CqaRecordType *label_type;
	CqaRecordType *measure_type;
	TupleTableSlot *slot;
	List *labels;
	List *measures;
	int low;
	int high;

	cqa_store_answers(statement, CQA_ASK_RANGES, groups);
	cqa_divide_columns(statement, false, &labels, &measures);
	label_type = cqa_record_type(labels);
	measure_type = cqa_record_type(measures);
	if (statement->is_exists)
		labels = NIL;
	low = list_length(labels);
	high = low + list_length(measures);
	slot = MakeSingleTupleTableSlot(
		cqa_result_descriptor(list_concat(list_concat_copy(labels, measures), measures),
							  true),
		&TTSOpsMinimalTuple);
	while (tuplestore_gettupleslot(groups, true, false, slot))
	{
		MemoryContext previous = MemoryContextSwitchTo(per_row);
		Datum values[4];
		bool nulls[4] = {false};

		CHECK_FOR_INTERRUPTS();
		slot_getallattrs(slot);
		values[0] = cqa_record_to_jsonb(
			label_type, statement->is_exists ? &exists : slot->tts_values,
			slot->tts_isnull);
		values[1] = cqa_record_to_jsonb(measure_type, slot->tts_values + low,
										slot->tts_isnull + low);
		values[2] = cqa_record_to_jsonb(measure_type, slot->tts_values + high,
										slot->tts_isnull + high);
		values[3] = slot->tts_values[slot->tts_nvalid - 1];
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
		MemoryContextSwitchTo(previous);
		MemoryContextReset(per_row);
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplestore_end(groups);
}
