/*
 * extension.c
 *	  Where the extension's SQL objects are.
 *
 * The answer is not cached, because pg_extension sends no invalidations when
 * the extension is moved or dropped.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "utils/fmgroids.h"

#include "catalog/extension.h"

Oid
cqa_extension_schema_if_any(void)
{
	Relation catalog = table_open(ExtensionRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;
	Oid schema;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum("cqa"));
	scan = systable_beginscan(catalog, ExtensionNameIndexId, true, NULL, 1, &key);
	row = systable_getnext(scan);
	schema = row ? ((Form_pg_extension) GETSTRUCT(row))->extnamespace : InvalidOid;
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return schema;
}

Oid
cqa_extension_schema(void)
{
	Oid schema = cqa_extension_schema_if_any();

	if (!OidIsValid(schema))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("extension \"%s\" does not exist", "cqa")));
	return schema;
}
