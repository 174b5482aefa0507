/*
 * sweep.h
 *	  Removal of the declarations of relations that no longer exist.
 */
#ifndef CQA_SWEEP_H
#define CQA_SWEEP_H

/* Call once, when the library is loaded. */
extern void cqa_install_sweep_hook(void);

/*
 * Removes the declarations of all vanished relations, on its first call in a
 * session.  It reads the whole table, so only a change of key should call it.
 */
extern void cqa_sweep_once(void);

#endif
