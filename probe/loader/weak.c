/*
 * A program may test a weak reference to learn whether its MPI has a newer function, as mpi4py's wheels do with
 * MPI_Send_c. The loader has bound that reference to the probe's wrapper, so it is set back to null here.
 */
#include <sys/mman.h>
#include <unistd.h>
#include "symbols.h"

#if defined(__x86_64__)
enum { ADDRESS_RELOCATION = R_X86_64_GLOB_DAT };
#else
enum { ADDRESS_RELOCATION = R_AARCH64_GLOB_DAT };
#endif

static const ElfW(Phdr) *segment(const struct dl_phdr_info *object, ElfW(Word) type) {
  for (int index = 0; index < object->dlpi_phnum; index++)
    if (object->dlpi_phdr[index].p_type == type) return &object->dlpi_phdr[index];
  return NULL;
}

static void clear(const struct dl_phdr_info *object, void **reference) {
  const ElfW(Phdr) *relro = segment(object, PT_GNU_RELRO);
  word size = sysconf(_SC_PAGESIZE), page = (word)reference & -size,
       start = relro ? object->dlpi_addr + relro->p_vaddr : 0;
  bool read_only = relro && page >= (start & -size) && page < ((start + relro->p_memsz) & -size);
  if (read_only && mprotect((void *)page, size, PROT_READ | PROT_WRITE)) return;
  *reference = NULL;
  if (read_only) mprotect((void *)page, size, PROT_READ);
}

static int withdraw_from(struct dl_phdr_info *object, size_t size, void *data) {
  (void)size, (void)data;
  if (!segment(object, PT_DYNAMIC)) return 0;
  word base = object->dlpi_addr;
  const ElfW(Dyn) *dynamic = (const void *)(base + segment(object, PT_DYNAMIC)->p_vaddr);
  const ElfW(Rela) *relocations = dynamic_address(dynamic, base, DT_RELA);
  const ElfW(Sym) *symbols = dynamic_address(dynamic, base, DT_SYMTAB);
  const char *names = dynamic_address(dynamic, base, DT_STRTAB);
  size_t count = dynamic_value(dynamic, DT_RELASZ) / sizeof *relocations;

  for (size_t index = dynamic_value(dynamic, DT_RELACOUNT); index < count; index++) {
    if (ELF64_R_TYPE(relocations[index].r_info) != ADDRESS_RELOCATION) continue;
    const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(relocations[index].r_info)];
    if (ELF64_ST_BIND(symbol->st_info) != STB_WEAK || symbol->st_shndx != SHN_UNDEF) continue;
    const char *name = names + symbol->st_name;
    void **reference = (void **)(base + relocations[index].r_offset);
    if (*reference && *reference == own_symbol(name) && !next_symbol(name)) clear(object, reference);
  }
  return 0;
}

void withdraw_missing_functions(void) { dl_iterate_phdr(withdraw_from, NULL); }
