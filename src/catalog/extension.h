/*
 * extension.h
 *	  The extension's own SQL objects.
 */
#ifndef CQA_EXTENSION_H
#define CQA_EXTENSION_H

/* The schema that holds them.  Raises 42704 if the database lacks the extension. */
extern Oid cqa_extension_schema(void);

/* The same, but returns InvalidOid instead of raising an error. */
extern Oid cqa_extension_schema_if_any(void);

/* What a hint must put before the name of a function, under the present search_path. */
extern const char *cqa_function_prefix(void);

extern bool cqa_is_own_object(Oid catalog, Oid object);

/* Is this the extension's own function of that name? */
extern bool cqa_is_own_function(Oid function, const char *name);

/* The extension's function of one argument; InvalidOid if its version lacks that. */
extern Oid cqa_own_function(const char *name, Oid argument_type);

/* Raises 55000 for something that needs the objects of a later version. */
extern void cqa_update_needed(const char *feature) pg_attribute_noreturn();

typedef enum CqaMarker
{
	CQA_NO_MARKER,
	CQA_MARKER_LOW,
	CQA_MARKER_HIGH,
	CQA_MARKER_CERTAIN,
	CQA_MARKER_SHARE
} CqaMarker;

extern CqaMarker cqa_marker_of_function(Oid function);

/*
 * The markers are declared volatile, so that a planner without cqa's hooks cannot drop
 * an unused one and return the plain rows.  They do not count here.
 */
extern bool cqa_is_volatile_function(Oid function);

#endif
