# One source, compiled for each instruction set; simd/detect.c chooses at run time.
variants = {'baseline': ['-DVECTOR_BYTES=16']}
detect_args = []
if host_machine.cpu_family() == 'x86_64'
  variants += {
    'avx2': ['-DVECTOR_BYTES=32', '-mavx2', '-mfma'],
    'avx512': ['-DVECTOR_BYTES=64', '-mavx2', '-mfma', '-mavx512f', '-mavx512bw'],
  }
  detect_args = ['-DX86_VARIANTS']
endif

simd = []
foreach name, flags : variants
  simd += static_library(
    name,
    'simd/variant.c',
    c_args: flags + ['-DVARIANT=' + name, '-ffp-contract=fast', '-fno-math-errno', '-fno-trapping-math'],
    gnu_symbol_visibility: 'hidden',
  )
endforeach

checked = get_option('bounds_checks') ? 'True' : 'False'
cython_args = [
  '-I', meson.project_source_root() / 'src',
  '-Xboundscheck=' + checked,
  '-Xinitializedcheck=' + checked,
  '-Xwraparound=False',
  '-Xcdivision=True',
  '-Xcpow=True',
  '-Xauto_pickle=False',
  '--shared=fixbound._core._cyutility',
]

# One copy of Cython's support code for all modules, which halves the time to build them.
py.extension_module(
  '_cyutility',
  custom_target(
    output: '_cyutility.c',
    command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
  ),
  subdir: 'fixbound/_core',
  install: true,
)

modules = [
  'backtrack',
  'chains',
  'collect',
  'conic',
  'crew',
  'cycle_search',
  'cycles',
  'decode',
  'dispatch',
  'elimination',
  'graph',
  'independent',
  'integer_steps',
  'lapack',
  'links',
  'local',
  'lowrank',
  'matrix',
  'ordering',
  'oscillation',
  'partial',
  'pool',
  'precondition',
  'presolve',
  'products',
  'reduction',
  'rows',
  'rice',
  'separation',
  'spins',
  'standard',
  'tableau',
  'walk',
]
foreach name : modules
  py.extension_module(
    name,
    [name + '.pyx'] + (name == 'dispatch' ? ['simd/detect.c'] : []),
    link_with: name == 'dispatch' ? simd : [],
    cython_args: cython_args,
    # Safe bounds count on each operation being rounded once, as written.
    c_args: detect_args + ['-ffp-contract=off'],
    subdir: 'fixbound/_core',
    install: true,
  )
endforeach
