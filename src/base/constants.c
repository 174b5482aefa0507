/*
 * constants.c
 *	  Whether a constant survives being printed, for a rewriting or for a shard.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/constants.h"
#include "base/equality.h"
#include "base/settings.h"

static bool
is_simple(Oid type)
{
	return type == UNKNOWNOID || type == NUMERICOID ||
		   cqa_equal_means_identical(type, get_typcollation(type));
}

static bool
survives_round_trip(const Const *constant, Oid type)
{
	TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_EQ_OPR_FINFO);
	Oid function;
	Oid io_param;
	bool is_varlena;
	char *text;
	Datum again;

	getTypeOutputInfo(type, &function, &is_varlena);
	text = OidOutputFunctionCall(function, constant->constvalue);
	getTypeInputInfo(type, &function, &io_param);
	again = OidInputFunctionCall(function, text, io_param, -1);
	if (datum_image_eq(constant->constvalue, again, constant->constbyval,
					   constant->constlen))
		return true;
	if (OidIsValid(entry->eq_opr))
		return DatumGetBool(FunctionCall2Coll(&entry->eq_opr_finfo, entry->typcollation,
											  constant->constvalue, again));
	getTypeOutputInfo(type, &function, &is_varlena);
	return strcmp(text, OidOutputFunctionCall(function, again)) == 0;
}

bool
cqa_reads_back(const Const *constant)
{
	Oid type = getBaseType(constant->consttype);
	Oid element = get_element_type(type);
	int level;
	bool result;

	if (constant->constisnull || is_simple(type) ||
		(OidIsValid(element) && is_simple(element) &&
		 !ARR_HASNULL(DatumGetArrayTypeP(constant->constvalue))))
		return true;
	if (get_typtype(type) == TYPTYPE_PSEUDO)
		return false;
	level = cqa_use_exact_formats();
	result = survives_round_trip(constant, type);
	AtEOXact_GUC(true, level);
	return result;
}
