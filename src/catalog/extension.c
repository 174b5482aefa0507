/*
 * extension.c
 *	  The extension's own SQL objects.
 *
 * Nothing is cached, because pg_extension sends no invalidations when
 * the extension is moved or dropped.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/transam.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_proc.h"
#include "commands/extension.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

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

const char *
cqa_function_prefix(void)
{
	Oid schema = cqa_extension_schema();

	return get_rel_namespace(RelnameGetRelid("cqa_keys")) == schema
			   ? ""
			   : psprintf("%s.", quote_identifier(get_namespace_name(schema)));
}

bool
cqa_is_own_object(Oid catalog, Oid object)
{
	Oid extension = getExtensionOfObject(catalog, object);

	return OidIsValid(extension) && extension == get_extension_oid("cqa", true);
}

bool
cqa_is_own_function(Oid function, const char *name)
{
	char *own_name = function >= FirstNormalObjectId ? get_func_name(function) : NULL;

	return own_name != NULL && strcmp(own_name, name) == 0 &&
		   cqa_is_own_object(ProcedureRelationId, function);
}

Oid
cqa_own_function(const char *name, Oid argument_type)
{
	Oid function =
		GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
						PointerGetDatum(buildoidvector(&argument_type, 1)),
						ObjectIdGetDatum(cqa_extension_schema()));

	return OidIsValid(function) && cqa_is_own_object(ProcedureRelationId, function)
			   ? function
			   : InvalidOid;
}

void
cqa_update_needed(const char *feature)
{
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("the installed version of extension \"cqa\" is too old for %s", feature),
		errhint("Run ALTER EXTENSION cqa UPDATE."));
}

CqaMarker
cqa_marker_of_function(Oid function)
{
	static const struct
	{
		const char *name;
		int narguments;
	} markers[] = {[CQA_MARKER_LOW] = {"cqa_low", 1},
				   [CQA_MARKER_HIGH] = {"cqa_high", 1},
				   [CQA_MARKER_CERTAIN] = {"cqa_certain", 0},
				   [CQA_MARKER_SHARE] = {"cqa_share", 0}};
	char *name = function >= FirstNormalObjectId ? get_func_name(function) : NULL;

	for (CqaMarker marker = CQA_MARKER_LOW; name != NULL && marker < lengthof(markers);
		 marker++)
	{
		if (strcmp(name, markers[marker].name) == 0 &&
			get_func_nargs(function) == markers[marker].narguments &&
			cqa_is_own_object(ProcedureRelationId, function))
			return marker;
	}
	return CQA_NO_MARKER;
}

bool
cqa_is_volatile_function(Oid function)
{
	return func_volatile(function) == PROVOLATILE_VOLATILE &&
		   cqa_marker_of_function(function) == CQA_NO_MARKER;
}
