/*
 * sweep.h
 *	  Removal of the declarations of relations that no longer exist.
 */
#ifndef CQA_SWEEP_H
#define CQA_SWEEP_H

/* Call once, when the library is loaded. */
extern void cqa_install_sweep_hook(void);

#endif
