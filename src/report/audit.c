/*
 * audit.c
 *	  Every possible answer as jsonb, and the way back.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "plan/evaluate.h"
#include "query/columns.h"
#include "report/record.h"
#include "report/report.h"

/* The possible answers, one at a time. */
typedef struct Audit
{
	const CqaStatement *statement;
	CqaRecordType *type;
	Tuplestorestate *answers;
	MemoryContext per_row;
	TupleTableSlot *slot;
	Datum as_jsonb;
	bool certain;
} Audit;

static Audit
begin_audit(const CqaStatement *statement)
{
	Audit audit = {statement, cqa_record_type(statement->columns),
				   tuplestore_begin_heap(false, false, work_mem)};

	audit.per_row = AllocSetContextCreate(CurrentMemoryContext, "cqa audit",
										  ALLOCSET_DEFAULT_SIZES);
	audit.slot = MakeSingleTupleTableSlot(
		cqa_result_descriptor(statement->is_exists ? NIL : statement->columns, true),
		&TTSOpsMinimalTuple);
	cqa_store_answers(statement, CQA_ASK_AUDIT, audit.answers);
	return audit;
}

/* Releases the audit after its last answer. */
static bool
next_answer(Audit *audit)
{
	TupleTableSlot *slot = audit->slot;
	Datum exists = BoolGetDatum(true);
	MemoryContext previous;

	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(audit->per_row);
	if (!tuplestore_gettupleslot(audit->answers, true, false, slot))
	{
		ExecDropSingleTupleTableSlot(slot);
		tuplestore_end(audit->answers);
		return false;
	}
	previous = MemoryContextSwitchTo(audit->per_row);
	slot_getallattrs(slot);
	audit->as_jsonb = cqa_record_to_jsonb(
		audit->type, audit->statement->is_exists ? &exists : slot->tts_values,
		slot->tts_isnull);
	audit->certain = DatumGetBool(slot->tts_values[slot->tts_nvalid - 1]);
	MemoryContextSwitchTo(previous);
	return true;
}

void
cqa_report_audit(const CqaStatement *statement, ReturnSetInfo *result)
{
	for (Audit audit = begin_audit(statement); next_answer(&audit);)
	{
		Datum values[2] = {audit.as_jsonb, BoolGetDatum(audit.certain)};
		bool nulls[2] = {false, false};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
}

/* Can jsonb_populate_record not read what to_jsonb writes? */
static bool
is_unreadable(Oid type)
{
	Oid function;

	return type == RECORDOID || type == RECORDARRAYOID ||
		   (type >= FirstNormalObjectId &&
			find_coercion_pathway(JSONOID, type, COERCION_EXPLICIT, &function) ==
				COERCION_PATH_FUNC);
}

/*
 * JSON has no place for an array's bounds, and one null for both NULL and
 * jsonb's own.  So an answer with such columns is looked for among the possible
 * ones, a doubtful one first.
 */
List *
cqa_answer_from_jsonb(const CqaStatement *statement, Jsonb *answer)
{
	bool ambiguous = false;
	Oid unreadable = InvalidOid;
	List *found = NIL;
	ListCell *cell;

	foreach(cell, statement->columns)
	{
		Oid type = getBaseType(((CqaColumn *) lfirst(cell))->type);

		if (is_unreadable(type))
			unreadable = type;
		ambiguous |= type == JSONBOID || type_is_array(type) || type_is_rowtype(type);
	}
	if (!ambiguous && !OidIsValid(unreadable))
		return cqa_record_from_jsonb(cqa_record_type(statement->columns), answer);

	for (Audit audit = begin_audit(statement); next_answer(&audit);)
	{
		if ((found == NIL || !audit.certain) &&
			compareJsonbContainers(&DatumGetJsonbP(audit.as_jsonb)->root,
								   &answer->root) == 0)
			found = cqa_record_constants(audit.type, audit.slot->tts_values,
										 audit.slot->tts_isnull);
	}
	if (found == NIL && OidIsValid(unreadable))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("answer is not among those that cqa_audit returns"),
				errdetail("A value of type %s cannot be read from JSON.",
						  format_type_be(unreadable)));
	return found != NIL
			   ? found
			   : cqa_record_from_jsonb(cqa_record_type(statement->columns), answer);
}
