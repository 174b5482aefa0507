/*
 * restore.c
 *	  What happens when SQL writes to cqa_declarations, as the restore of a dump
 *	  and the first copy of a subscription do.
 *
 * A trigger makes each change itself, through store.c, and tells the executor to
 * skip the row.  Had the executor made it, logical replication would publish it.
 *
 * Unlike cqa_set_key, it does not lock the declared relation.  One COPY brings
 * all the declarations, and would hold all those locks at once: it would deadlock
 * with the other jobs of pg_restore, and could fill the lock table.  If a relation
 * is dropped meanwhile, its row becomes a leftover, which sweep.c deals with.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "commands/trigger.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "catalog/store.h"

PG_FUNCTION_INFO_V1(cqa_declarations_restore);

/*
 * Lets a row take the place of its relation's present declaration.  A row that
 * names no relation is skipped.  So is one that names another session's temporary
 * table: a subscription copies those of the publisher, and the names may coincide.
 */
static void
restore_row(Relation store, HeapTuple row)
{
	const CqaDeclaration *declaration = cqa_store_row_declaration(store, row);

	if (declaration == NULL || !OidIsValid(declaration->relid) ||
		isOtherTempNamespace(get_rel_namespace(declaration->relid)))
		return;
	cqa_check_may_declare(declaration->relid);
	cqa_store_replace(declaration->relid, declaration);
}

/* Trigger before each row that is inserted, updated or deleted. */
Datum
cqa_declarations_restore(PG_FUNCTION_ARGS)
{
	TriggerData *trigger = (TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_ROW(trigger->tg_event) ||
		RelationGetRelid(trigger->tg_relation) != cqa_store_oid())
		ereport(ERROR, (errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
						errmsg("function \"%s\" must be fired for the rows of \"%s\"",
							   "cqa_declarations_restore", CQA_STORE_TABLE)));

	if (TRIGGER_FIRED_BY_INSERT(trigger->tg_event))
		restore_row(trigger->tg_relation, trigger->tg_trigtuple);
	else if (cqa_store_delete(trigger->tg_relation, trigger->tg_trigtuple, true) &&
			 TRIGGER_FIRED_BY_UPDATE(trigger->tg_event))
		restore_row(trigger->tg_relation, trigger->tg_newtuple);
	PG_RETURN_POINTER(NULL);
}
